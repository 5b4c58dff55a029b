import type { LaneLabel } from "../storage/queues/lane-id.js";
import type { Queue } from "../storage/queues/queue.js";
import { LaneSet, type AnyLane, type LaneContext, type LaneGroup, type Upkeep } from "./lane-set.js";
import type { Setback } from "./source.js";
import { expire } from "./upkeep.js";

/** Callers decide which lanes there are, so each is made when a push needs it, and ends after this long without one. */
const IDLE_MS = 10 * 60_000;

export interface QueueLane {
  readonly label: LaneLabel;
  readonly lane: AnyLane;
  /** Asked after each change to the settings. */
  readonly isOutdated: () => boolean;
}

export interface QueueLaneKind {
  readonly queue: Queue;
  /** A push is deleted this long after it was accepted. */
  readonly maxAgeMs: number;
  /** Undefined if the name is not of this kind. */
  readonly laneNamed: (name: string) => QueueLane | undefined;
  /** Those that the metrics show even without a push. */
  readonly labels: () => LaneLabel[];
  /** Returns a function that ends the subscription. */
  readonly onChange: (listener: () => void) => () => void;
}

/** Runs a lane for each name in a queue that has pushes waiting. A change to the settings ends all back-offs, but no pause that a destination asked for. */
export function startQueueLanes(kind: QueueLaneKind, context: LaneContext<unknown>): LaneGroup {
  const { queue, maxAgeMs } = kind;
  const stopping = new AbortController();
  const lanes = new LaneSet<{ neededAt: number; readonly isOutdated: () => boolean }>();
  let mustWake = false;
  /** Pushes may have grown too old while no replica ran or the database was away, and must not be sent then. */
  let mustExpire = true;

  function laneFor(name: string): AnyLane | undefined {
    let running = lanes.get(name);
    if (!running) {
      const created = stopping.signal.aborted ? undefined : kind.laneNamed(name);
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

  const upkeep = {
    shortestLifeMs: maxAgeMs,
    expire: (count, signal) => queue.expire(maxAgeMs, count, signal),
  } satisfies Upkeep;

  async function poll(): Promise<void> {
    if (mustExpire) await expire([upkeep], context, stopping.signal);
    mustExpire = false;
    const wakes = mustWake;
    mustWake = false;
    try {
      if (wakes) await queue.wake();
      for (const name of await queue.dueLanes()) laneFor(name)?.poll();
    } catch (error) {
      mustExpire = true;
      mustWake ||= wakes;
      throw error;
    }
    // A new lane would not know of the pause.
    lanes.retire(({ neededAt }, lane) => performance.now() - neededAt > IDLE_MS && !lane.isPaused);
  }

  return {
    upkeep,
    poll,
    states: () => [...kind.labels().map((label) => ({ ...label, isOpen: false })), ...lanes.states()],
    notice(name) {
      if (!mustExpire) laneFor(name)?.notice();
    },
    close() {
      stopping.abort();
      unsubscribe();
      return lanes.close();
    },
  };
}

/** Hands rows back to their queue, and lets their devices' other pushes wait with them. */
export async function releaseInQueue(queue: Queue, setbacks: readonly Setback[]): Promise<void> {
  await queue.postpone(
    setbacks.flatMap(({ release: { lease }, device }) => (device ? { lease, ...device.otherPushes } : [])),
  );
  await queue.release(setbacks.map(({ release }) => release));
}
