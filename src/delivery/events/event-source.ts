import { channelsOf } from "../../protocol/mapping.js";
import type { Push } from "../../providers/provider.js";
import type { ClaimedEvent, UnsendableRow } from "../../storage/outbox/claims.js";
import type { LaneRevision } from "../../storage/queues/lane-id.js";
import type { Lease } from "../../storage/queues/leases.js";
import type { Storage } from "../../storage/storage.js";
import type { Tenant } from "../../storage/tenants/tenant-store.js";
import type { SourceTelemetry } from "../create-lane.js";
import { afterUnsealError } from "../lane/retry-policy.js";
import type { DeliveryOptions } from "../options.js";
import type { Claim, ClaimRequest, Setback, Source } from "../source.js";
import { ClaimCursor } from "../claim-cursor.js";
import { Composer } from "./compose.js";
import { rollKeys } from "../roll-keys.js";

export interface EventSourceContext extends SourceTelemetry {
  readonly options: DeliveryOptions;
  readonly storage: Pick<Storage, "claims" | "settlements" | "deviceSettlements">;
}

/** The events that wait for one tenant's registrations on one platform. Each attempt encrypts its event anew. */
export class EventSource implements Source<Push> {
  private readonly composer: Composer;
  private readonly cursor = new ClaimCursor();

  constructor(
    private readonly lane: LaneRevision,
    private readonly tenant: Tenant,
    private readonly context: EventSourceContext,
  ) {
    this.composer = new Composer(tenant.mapping);
  }

  async claim(request: ClaimRequest): Promise<Claim<Push>> {
    const { claims } = this.context.storage;
    const claim = await this.cursor.claim(request, (leases) => claims.claim({ ...this.lane, ...leases }));
    const unsendable = [
      ...claim.unsendable.map(handBack),
      ...claim.unopened.map(({ lease, reason }) => afterUnsealError(lease, reason, this.context.options)),
    ];
    const unwanted: Lease[] = [];
    const wanted = claim.events.filter((event) => {
      const { lease, channels } = event;
      if (!channels || this.isSwitchedOn(event, channels)) return true;
      if (this.offersAll(channels)) unwanted.push(lease);
      // The tenant has renamed or removed a channel that this person chose. That may be a mistake, so nothing is deleted.
      else unsendable.push({ release: { lease, reason: "ChannelRemoved", delayMs: 0, park: true } });
      return false;
    });
    const keyed = await rollKeys(wanted, this.context, (rolled) => claims.saveRolledKeys(rolled));
    const pushes = keyed.map(({ event, keys }) => ({
      lease: event.lease,
      personId: event.pseudonym,
      deviceId: event.registration.id,
      pushToken: event.pushToken,
      acceptedAtMs: event.acceptedAtMs,
      traceparent: event.traceparent,
      compose: () => this.composer.compose(event, keys),
    }));
    return { pushes, unsendable, unwanted, isFull: claim.isFull };
  }

  complete(leases: readonly Lease[]): Promise<Lease[]> {
    return this.context.storage.settlements.complete(leases);
  }

  async release(setbacks: readonly Setback[]): Promise<void> {
    const { storage, metrics } = this.context;
    const devices = storage.deviceSettlements;
    const dead = setbacks.flatMap(({ device }) => device?.dead ?? []);
    const suspended = setbacks.flatMap(({ release, device }) => (device?.suspend ? release : []));
    const postponed = setbacks.flatMap(({ release: { lease }, device }) =>
      device && !device.suspend ? { lease, ...device.otherPushes } : [],
    );
    if (dead.length > 0) metrics.registrationsDeleted(await devices.deleteDead(this.lane, dead));
    if (suspended.length > 0) metrics.registrationsSuspended(await devices.suspend(this.lane, suspended));
    if (postponed.length > 0) await devices.postpone(this.lane, postponed);
    await storage.settlements.release(
      this.lane,
      setbacks.map(({ release }) => release),
    );
  }

  endBackoffs(): Promise<void> {
    return this.context.storage.settlements.wake(this.lane);
  }

  /** A_24239, again at the time of sending. An event that is no longer mapped passes here, and is parked later. */
  private isSwitchedOn({ eventId }: ClaimedEvent, channels: readonly string[]): boolean {
    const channel = this.tenant.mapping[eventId]?.channel;
    return channel === undefined || channels.includes(channel);
  }

  private offersAll(channels: readonly string[]): boolean {
    const offered = channelsOf(this.tenant.mapping);
    return channels.every((channel) => offered.includes(channel));
  }
}

function handBack({ lease, registrationId, reason }: UnsendableRow): Setback {
  const release = { lease, reason, delayMs: 0 };
  if (reason === "Moved") return { release };
  return { release, device: { id: registrationId, suspend: true, otherPushes: release } };
}
