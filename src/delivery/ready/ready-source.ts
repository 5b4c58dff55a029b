import type { ReadyPush } from "../../providers/provider.js";
import type { Lease } from "../../storage/queues/leases.js";
import type { ClaimedPush } from "../../storage/ready/ready-claims.js";
import { readyLane } from "../../storage/ready/ready-lane.js";
import type { Storage } from "../../storage/storage.js";
import { ClaimCursor } from "../claim-cursor.js";
import { afterUnsealError } from "../lane/retry-policy.js";
import type { LaneMetrics } from "../metrics.js";
import type { PushGatewayDeliveryOptions } from "../options.js";
import { releaseInQueue, withoutTooOld } from "../queue-lanes.js";
import type { Claim, ClaimRequest, LeasedPush, Setback, Source } from "../source.js";

export interface ReadySourceContext {
  readonly options: PushGatewayDeliveryOptions;
  readonly storage: Pick<Storage, "directory" | "readyClaims" | "readyQueue" | "pushkeys">;
  readonly metrics: LaneMetrics;
}

export function toLeasedPush(
  { lease, deviceId, notificationId, content, acceptedAtMs, traceparent }: ClaimedPush,
  options: PushGatewayDeliveryOptions,
): LeasedPush<ReadyPush> {
  const { pushkey, priority, members } = content;
  // A change of counts alone is nothing to show.
  const alertText = "ciphertext" in members || "event_id" in members ? options.alertText : undefined;
  return {
    lease,
    personId: deviceId,
    deviceId,
    pushToken: pushkey,
    acceptedAtMs,
    traceparent,
    compose: () => ({ token: pushkey, members, priority, alertText, collapseId: notificationId }),
  };
}

/** One caller's ready-made pushes for one tenant and platform. `setup` is that of the tenant whose credentials send them. */
export class ReadySource implements Source<ReadyPush> {
  private readonly cursor = new ClaimCursor();

  constructor(
    private readonly lane: {
      readonly name: string;
      readonly caller: string;
      readonly setup: number;
      readonly maxAgeMs: number;
    },
    private readonly context: ReadySourceContext,
  ) {}

  async claim(request: ClaimRequest): Promise<Claim<ReadyPush>> {
    const { options, storage } = this.context;
    const { name, caller } = this.lane;
    const { events, unopened, isFull } = await this.cursor.claim(request, (leases) =>
      storage.readyClaims.claim(name, leases),
    );
    const pushes: LeasedPush<ReadyPush>[] = [];
    const moves: { lease: Lease; lane: string | undefined }[] = [];
    for (const event of events) {
      const route = storage.directory.routes.get(event.appId);
      const lane = route && readyLane(route, caller);
      if (lane === name) pushes.push(toLeasedPush(event, options));
      else moves.push({ lease: event.lease, lane });
    }
    if (moves.length > 0) await storage.readyClaims.redirect(moves);
    const unsendable = unopened.map(({ lease, reason }) => afterUnsealError(lease, reason, options));
    return withoutTooOld({ pushes, unsendable, unwanted: [], isFull }, this.lane.maxAgeMs);
  }

  async complete(leases: readonly Lease[]): Promise<Lease[]> {
    await this.context.storage.pushkeys.delivered(leases, this.context.options.doubtMs);
    return [];
  }

  async release(setbacks: readonly Setback[]): Promise<void> {
    const { options, storage, metrics } = this.context;
    const dead = setbacks.flatMap(({ device }) =>
      device?.dead ? { id: device.id, deadSinceMs: device.dead.deadSinceMs } : [],
    );
    const doubted = setbacks.flatMap(({ release, device }) => (device?.suspend ? release : []));
    if (dead.length > 0) metrics.registrationsDeleted(await storage.pushkeys.dead(dead));
    if (doubted.length > 0) {
      const counts = await storage.pushkeys.doubted(doubted, { setup: this.lane.setup, doubtMs: options.doubtMs });
      metrics.registrationsSuspended(counts.doubted);
      metrics.registrationsDeleted(counts.dead);
    }
    await releaseInQueue(storage.readyQueue, setbacks);
  }

  endBackoffs(): Promise<void> {
    return this.context.storage.readyQueue.wake(this.lane.name);
  }
}
