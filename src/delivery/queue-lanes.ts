import type { LaneLabel } from "../storage/queues/lane-id.js";
import type { Queue } from "../storage/queues/queue.js";
import { LaneSet, type LaneGroup } from "./lane-set.js";
import type { Lane } from "./lane/lane.js";
import type { Claim, LeasedPush, Setback } from "./source.js";

/** Callers decide which lanes there are, so each is made when a push needs it, and ends after this long without one. */
const IDLE_MS = 10 * 60_000;

export interface QueueLane<Message> {
  readonly label: LaneLabel;
  readonly lane: Lane<Message>;
  /** Asked after each change to the settings. */
  readonly isOutdated: () => boolean;
}

export interface QueueLaneKind<Message> {
  readonly queue: Queue;
  /** A push is deleted this long after it was accepted. */
  readonly maxAgeMs: number;
  /** Undefined if the name is not of this kind. */
  readonly laneNamed: (name: string) => QueueLane<Message> | undefined;
  /** Those that the metrics show even without a push. */
  readonly labels: () => LaneLabel[];
  /** Returns a function that ends the subscription. */
  readonly onChange: (listener: () => void) => () => void;
}

export interface QueueLanes<Message> extends LaneGroup {
  /** Starts it if need be. Undefined if the name is not of this kind, or the group is closed. */
  laneFor(name: string): Lane<Message> | undefined;
}

/** Runs a lane for each name in a queue that has pushes waiting. A change to the settings ends all back-offs, but no pause that a destination asked for. */
export function startQueueLanes<Message>(kind: QueueLaneKind<Message>): QueueLanes<Message> {
  const { queue, maxAgeMs } = kind;
  const lanes = new LaneSet<{ neededAt: number; readonly isOutdated: () => boolean }, Lane<Message>>();
  let mustWake = false;
  let isClosed = false;

  function laneFor(name: string): Lane<Message> | undefined {
    let running = lanes.get(name);
    if (!running) {
      const created = isClosed ? undefined : kind.laneNamed(name);
      if (!created) return undefined;
      running = lanes.add(name, created.label, created.lane, { neededAt: 0, isOutdated: created.isOutdated });
    }
    running.state.neededAt = performance.now();
    return running.lane;
  }

  const unsubscribe = kind.onChange(() => {
    lanes.retire(({ isOutdated }) => isOutdated());
    mustWake = true;
  });

  async function poll(): Promise<void> {
    const wakes = mustWake;
    mustWake = false;
    try {
      if (wakes) await queue.wake();
      for (const name of await queue.dueLanes()) laneFor(name)?.poll();
    } catch (error) {
      mustWake ||= wakes;
      throw error;
    }
    // A new lane would not know of the pause.
    lanes.retire(({ neededAt }, lane) => performance.now() - neededAt > IDLE_MS && !lane.isPaused);
  }

  return {
    upkeep: {
      hasDeadline: true,
      shortestLifeMs: maxAgeMs,
      expire: (count, stopping) => queue.expire(maxAgeMs, count, stopping),
    },
    poll,
    laneFor,
    states: () => [...kind.labels().map((label) => ({ ...label, isOpen: false })), ...lanes.states()],
    notice: (name) => laneFor(name)?.notice(),
    close() {
      isClosed = true;
      unsubscribe();
      return lanes.close();
    },
  };
}

/** A push may grow too old while no replica runs or the database is away. It is not sent then, but left to the expiry. */
export function withoutTooOld<Message>(claim: Claim<Message>, maxAgeMs: number): Claim<Message> {
  const isTooOld = ({ lease, acceptedAtMs }: LeasedPush<Message>): boolean =>
    lease.claimedAtMs - acceptedAtMs > maxAgeMs;
  const tooOld = claim.pushes
    .filter(isTooOld)
    .map(({ lease }) => ({ release: { lease, reason: "TooOld", delayMs: maxAgeMs } }));
  return {
    ...claim,
    pushes: claim.pushes.filter((push) => !isTooOld(push)),
    unsendable: [...claim.unsendable, ...tooOld],
  };
}

/** Hands rows back to their queue, and lets their devices' other pushes wait with them. */
export async function releaseInQueue(queue: Queue, setbacks: readonly Setback[]): Promise<void> {
  await queue.postpone(
    setbacks.flatMap(({ release: { lease }, device }) => (device ? { lease, ...device.otherPushes } : [])),
  );
  await queue.release(setbacks.map(({ release }) => release));
}
