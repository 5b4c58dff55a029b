import { PLATFORMS, type Platform } from "../../protocol/platform.js";
import type { Push } from "../../providers/provider.js";
import { laneKey, type LaneId, type LaneRevision } from "../../storage/queues/lane-id.js";
import type { Tenant } from "../../storage/tenants/tenant-store.js";
import { createLane } from "../create-lane.js";
import { providerDestination } from "../destination.js";
import { EventSource } from "./event-source.js";
import { LaneSet, type AnyLane, type LaneContext, type LaneGroup } from "../lane-set.js";
import type { DeliveryOptions } from "../options.js";

/** Connects the events for a tenant's devices on one platform to its account at that platform's provider. */
function createEventLane(tenant: Tenant, platform: Platform, context: LaneContext<DeliveryOptions>): AnyLane {
  const { options, storage } = context;
  const label = { tenantId: tenant.id, platform, tenantRevision: tenant.revision };
  return createLane<Push>(
    {
      label,
      createSource: (telemetry) => new EventSource(label, tenant, { options, storage, ...telemetry }),
      destination: providerDestination(platform, tenant.credentials, options),
    },
    context,
  );
}

/** Credentials that merely do not open, for want of a storage key, are still there. */
function lanesWithoutCredentials({ id, revision, credentials, unsealError }: Tenant): LaneRevision[] {
  const platforms = unsealError ? [] : PLATFORMS.filter((platform) => !credentials[platform]);
  return platforms.map((platform) => ({ tenantId: id, platform, tenantRevision: revision }));
}

/** AF_10214: a lane for each tenant and platform that has credentials. A change to the tenant replaces its lanes. */
export function startEventLanes(context: LaneContext<DeliveryOptions>): LaneGroup {
  const { directory, claims, retention } = context.storage;
  const { retentionMs } = context.options;
  const lanes = new LaneSet<Tenant>();
  let ids: LaneId[] = [];

  function followTenants(): void {
    lanes.retire((tenant) => directory.cached(tenant.id) !== tenant);
    ids = [];
    for (const tenant of directory.all) {
      for (const platform of PLATFORMS.filter((each) => tenant.credentials[each])) {
        const id = { tenantId: tenant.id, platform };
        ids.push(id);
        if (lanes.get(laneKey(id))) continue;
        lanes.add(laneKey(id), id, createEventLane(tenant, platform, context), tenant).lane.poll();
      }
    }
  }

  const stopFollowing = directory.onChange(followTenants);
  followTenants();
  return {
    states: () => lanes.states(),
    notice: (key) => lanes.get(key)?.lane.notice(),
    async poll() {
      for (const key of await claims.dueLanes(ids)) lanes.get(key)?.lane.poll();
    },
    upkeep: {
      shortestLifeMs: retentionMs,
      releaseHeld: (stopping) => retention.releaseLifted(stopping),
      expire: (count, stopping) =>
        retention.expire(retentionMs, directory.all.flatMap(lanesWithoutCredentials), count, stopping),
    },
    close() {
      stopFollowing();
      return lanes.close();
    },
  };
}
