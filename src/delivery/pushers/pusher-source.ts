import type { VendorPush } from "../../providers/vendor-gateway/batch.js";
import type { Lease } from "../../storage/queues/leases.js";
import type { ClaimedChannelEvent } from "../../storage/pushers/pusher-claims.js";
import type { Storage } from "../../storage/storage.js";
import { ClaimCursor } from "../claim-cursor.js";
import { encryptFrame } from "../events/encrypt.js";
import { rollKeys, type KeyedEvent } from "../roll-keys.js";
import type { SourceTelemetry } from "../create-lane.js";
import { afterUnsealError } from "../lane/retry-policy.js";
import type { DeliveryOptions } from "../options.js";
import { releaseInQueue, withoutTooOld } from "../queue-lanes.js";
import type { Claim, ClaimRequest, LeasedPush, Setback, Source } from "../source.js";

export interface PusherSourceContext extends SourceTelemetry {
  readonly options: DeliveryOptions;
  readonly storage: Pick<Storage, "pusherClaims" | "pusherQueue">;
}

function toPush({ event, keys }: KeyedEvent<ClaimedChannelEvent>): LeasedPush<VendorPush> {
  const { lease, pusher, details } = event;
  return {
    lease,
    personId: pusher.pseudonym,
    deviceId: pusher.id,
    pushToken: details.pushkey,
    acceptedAtMs: event.acceptedAtMs,
    traceparent: event.traceparent,
    compose: () => ({
      id: event.notificationId,
      attempt: lease.attempts,
      personId: pusher.pseudonym,
      // A_27161, A_28116
      ciphertext: encryptFrame(keys.key, event.frame),
      month: keys.month,
      keyIdentifier: details.keyIdentifier,
      appId: details.appId,
      pushkey: details.pushkey,
      changedAtSeconds: pusher.changedAtSeconds,
      data: details.data,
    }),
  };
}

/** The events that wait for the pushers with one base URL. Each attempt encrypts its event anew. */
export class PusherSource implements Source<VendorPush> {
  private readonly cursor = new ClaimCursor();

  constructor(
    private readonly lane: string,
    private readonly context: PusherSourceContext,
  ) {}

  async claim(request: ClaimRequest): Promise<Claim<VendorPush>> {
    const { options, storage } = this.context;
    const { events, unopened, orphans, isFull } = await this.cursor.claim(request, (leases) =>
      storage.pusherClaims.claim(this.lane, leases),
    );
    // A_27196-01, again at the time of sending.
    const isWanted = ({ pusher, channelId }: ClaimedChannelEvent): boolean => pusher.channels[channelId] === true;
    // A_27160
    const keyed = await rollKeys(events.filter(isWanted), this.context, (rolled) =>
      storage.pusherClaims.saveRolledKeys(rolled),
    );
    const claim = {
      pushes: keyed.map(toPush),
      unsendable: unopened.map(({ lease, reason }) => afterUnsealError(lease, reason, options)),
      unwanted: [...orphans, ...events.filter((event) => !isWanted(event)).map(({ lease }) => lease)],
      isFull,
    };
    return withoutTooOld(claim, options.vendorGateways.maxAgeMs);
  }

  async complete(leases: readonly Lease[]): Promise<Lease[]> {
    await this.context.storage.pusherQueue.complete(leases);
    return [];
  }

  async release(setbacks: readonly Setback[]): Promise<void> {
    const { storage, metrics } = this.context;
    const rejected = setbacks.flatMap(({ release, device }) =>
      device?.dead ? { id: device.id, generation: release.lease.generation } : [],
    );
    if (rejected.length > 0) metrics.registrationsDeleted(await storage.pusherClaims.deleteRejected(rejected));
    await releaseInQueue(storage.pusherQueue, setbacks);
  }

  endBackoffs(): Promise<void> {
    return this.context.storage.pusherQueue.wake(this.lane);
  }
}
