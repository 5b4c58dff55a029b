import type { Outcome, ReadyPush } from "../../providers/provider.js";
import { parseReadyLane } from "../../storage/ready/ready-lane.js";
import { setupOf } from "../../storage/tenants/tenant-directory.js";
import { createLane } from "../create-lane.js";
import { providerDestination, type Destination } from "../destination.js";
import type { LaneContext, LaneGroup } from "../lane-set.js";
import type { PushGatewayDeliveryOptions } from "../options.js";
import { startQueueLanes, type QueueLane } from "../queue-lanes.js";
import { expiryIntervalMs } from "../upkeep.js";
import { ReadySource, toLeasedPush } from "./ready-source.js";

/** A route to the wrong platform makes every pushkey look malformed, so here that proves none of them dead. */
function doubtMalformed(outcome: Outcome): Outcome {
  if (outcome.kind !== "dead-token" || !outcome.isMalformed) return outcome;
  return { kind: "doubtful-token", reason: outcome.reason, isLocal: outcome.isLocal };
}

function doubtingMalformed(destination: Destination<ReadyPush>): Destination<ReadyPush> {
  return {
    get capacity(): number {
      return destination.capacity;
    },
    maxBatchSize: destination.maxBatchSize,
    send: (pushes) => destination.send(pushes).then((outcomes) => outcomes.map(doubtMalformed)),
    close: () => destination.close(),
  };
}

/** A_27757: the age from which a push is deleted, so that none is left at `maxAgeMs`. */
const expiryAgeMs = ({ maxAgeMs }: PushGatewayDeliveryOptions): number => maxAgeMs - 2 * expiryIntervalMs(maxAgeMs);

/** A_27165-01, A_27512: a Push Gateway's lanes, straight to the providers. */
export function startReadyLanes(context: LaneContext<PushGatewayDeliveryOptions>): LaneGroup {
  const { options, storage } = context;
  const { directory, readyQueue, readyClaims, readyIntake, pushkeys } = storage;
  const maxAgeMs = expiryAgeMs(options);

  /** A lane whose tenant is gone has no credentials, and only passes its pushes on to their new routes. */
  function createReadyLane(name: string): QueueLane<ReadyPush> | undefined {
    const label = parseReadyLane(name);
    if (!label) return undefined;
    const tenant = directory.cached(label.tenantId);
    const setup = tenant ? setupOf(tenant) : 0;
    const lane = createLane(
      {
        label,
        createSource: ({ metrics }) =>
          new ReadySource({ name, caller: label.caller, setup, maxAgeMs }, { options, storage, metrics }),
        destination: doubtingMalformed(providerDestination(label.platform, tenant?.credentials ?? {}, options)),
        hasShortPauses: true,
      },
      context,
    );
    return { label, lane, isOutdated: () => directory.cached(label.tenantId) !== tenant };
  }

  const lanes = startQueueLanes({
    queue: readyQueue,
    maxAgeMs,
    laneNamed: createReadyLane,
    labels: () => [...directory.routes.values()].map(({ tenant, platform }) => ({ tenantId: tenant.id, platform })),
    onChange: (listener) => directory.onChange(listener),
  });
  readyIntake.handOverTo((name, routes) => {
    // Only a claim follows a route that has changed. A later change stops the lane, which hands its pushes back.
    if (routes.some((route) => directory.routes.get(route.appId) !== route)) return undefined;
    const takeOver = lanes.laneFor(name)?.reserve(routes.length);
    if (!takeOver) return undefined;
    return { leaseMs: options.leaseMs, take: (pushes) => takeOver(pushes.map((push) => toLeasedPush(push, options))) };
  });
  return {
    ...lanes,
    upkeep: {
      ...lanes.upkeep,
      shortestLifeMs: Math.min(options.maxAgeMs, options.retentionMs),
      releaseHeld: (stopping) => readyClaims.releaseHeld([...directory.routes.values()], stopping),
      async expire(count, stopping) {
        await lanes.upkeep.expire(count, stopping);
        await pushkeys.forget(options.retentionMs, stopping);
      },
    },
  };
}
