import type { Telemetry } from "../runtime/telemetry/telemetry.js";
import type { LaneLabel } from "../storage/queues/lane-id.js";
import type { Expired } from "../storage/outbox/retention.js";
import type { Storage } from "../storage/storage.js";
import type { Lane } from "./lane/lane.js";
import type { BreakerState, LaneMetrics } from "./metrics.js";

export interface LaneContext<Options> {
  readonly options: Options;
  readonly storage: Storage;
  readonly telemetry: Telemetry;
  readonly metricsFor: (lane: LaneLabel) => LaneMetrics;
}

/** What must be done for a group's rows from time to time. Any number of replicas may do it at once. */
export interface Upkeep {
  /** A requirement limits how long its pushes are kept, so what grew too old while no replica ran goes at the start. */
  readonly hasDeadline?: true;
  /** Of anything that `expire` deletes. */
  readonly shortestLifeMs: number;
  readonly releaseHeld?: (stopping: AbortSignal) => Promise<void>;
  readonly expire: (count: (expired: Expired) => void, stopping: AbortSignal) => Promise<void>;
}

/** The lanes of one kind, as the dispatcher sees them. */
export interface LaneGroup {
  readonly upkeep: Upkeep;
  states(): BreakerState[];
  /** Pushes were just added to the lane with this key, which may be another group's. */
  notice(key: string): void;
  /** Tells the lanes that have a due push. */
  poll(): Promise<void>;
  /** Claims nothing more, and settles the sends under way. */
  close(): Promise<void>;
}

export type AnyLane = Pick<Lane<unknown>, "notice" | "poll" | "stop" | "isBreakerOpen" | "isPaused">;

interface RunningLane<State, Kind> {
  readonly label: LaneLabel;
  readonly lane: Kind;
  /** What its group needs in order to tell when to retire it. */
  readonly state: State;
}

/** Running lanes by their keys, and those that are still finishing. */
export class LaneSet<State, Kind extends AnyLane = AnyLane> {
  private readonly running = new Map<string, RunningLane<State, Kind>>();
  private readonly retiring = new Set<Promise<void>>();

  get(key: string): RunningLane<State, Kind> | undefined {
    return this.running.get(key);
  }

  add(key: string, label: LaneLabel, lane: Kind, state: State): RunningLane<State, Kind> {
    const running = { label, lane, state };
    this.running.set(key, running);
    return running;
  }

  states(): BreakerState[] {
    return [...this.running.values()].map(({ label, lane }) => ({ ...label, isOpen: lane.isBreakerOpen }));
  }

  retire(isOutdated: (state: State, lane: AnyLane) => boolean): void {
    for (const [key, { lane, state }] of this.running) {
      if (!isOutdated(state, lane)) continue;
      this.running.delete(key);
      const stopped: Promise<void> = lane.stop("replaced").then(() => void this.retiring.delete(stopped));
      this.retiring.add(stopped);
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.retiring, ...[...this.running.values()].map(({ lane }) => lane.stop("stopping"))]);
  }
}
