import { FailureLog, repeat } from "../runtime/repeat.js";
import type { Expired } from "../storage/outbox/retention.js";
import type { LaneContext, Upkeep } from "./lane-set.js";

const RELEASE_INTERVAL_MS = 500;
const MAX_EXPIRY_INTERVAL_MS = 60_000;

export const expiryIntervalMs = (lifeMs: number): number => Math.min(lifeMs / 4, MAX_EXPIRY_INTERVAL_MS);

async function expire(upkeep: Upkeep, context: LaneContext<unknown>, stopping: AbortSignal): Promise<void> {
  const totals: Partial<Record<Expired["kind"], number>> = {};
  function count(expired: Expired): void {
    context.metricsFor(expired).expired(expired.kind, expired.count);
    totals[expired.kind] = (totals[expired.kind] ?? 0) + expired.count;
  }
  await upkeep.expire(count, stopping);
  if (Object.keys(totals).length === 0) return;
  context.telemetry.log.info(totals, "Deleted what could not be delivered in the retention time");
}

/** Releases held pushes after a tenant has changed, and deletes what has expired. Returns the function that stops it. */
export function startUpkeep(upkeeps: readonly Upkeep[], context: LaneContext<unknown>): () => Promise<unknown> {
  const { log } = context.telemetry;
  async function releaseHeld(stopping: AbortSignal): Promise<void> {
    for (const upkeep of upkeeps) await upkeep.releaseHeld?.(stopping);
  }

  const intervalMs = expiryIntervalMs(Math.min(...upkeeps.map(({ shortestLifeMs }) => shortestLifeMs)));
  const stopTasks = [
    repeat(RELEASE_INTERVAL_MS, new FailureLog(log, "Releasing held pushes"), releaseHeld),
    ...upkeeps.map((upkeep) => {
      const firstPauseMs = upkeep.hasDeadline ? 0 : intervalMs;
      return repeat(
        intervalMs,
        new FailureLog(log, "Expiring"),
        (stopping) => expire(upkeep, context, stopping),
        firstPauseMs,
      );
    }),
  ];
  return () => Promise.all(stopTasks.map((stop) => stop()));
}
