import { setTimeout as sleep } from "node:timers/promises";
import { Gauge, type Registry } from "prom-client";
import type { LaneStatus, OutboxAdmin } from "../storage/queues/admin.js";
import { laneKey, type LaneLabel } from "../storage/queues/lane-id.js";

const SCRAPE_WAIT_MS = 3000;
const MAX_AGE_MS = 120_000;
const EMPTY = { waiting: 0, parked: 0, held: 0, suspended: 0, oldestAgeSeconds: 0, lastReason: null };

/** Reports the outbox's depth and age. Every worker reports the same figures, so take their maximum, not their sum. */
export function reportOutboxMetrics(registry: Registry, outbox: OutboxAdmin, lanes: () => LaneLabel[]): void {
  let reading: Promise<unknown> | undefined;
  let latest: { readonly statuses: LaneStatus[]; readonly atMs: number } | undefined;

  /** One query serves all gauges. If it is slow, the last result does; without the database they are absent. */
  async function read(): Promise<LaneStatus[]> {
    reading ??= outbox
      .status()
      .then(
        (statuses) => (latest = { statuses, atMs: performance.now() }),
        () => (latest = undefined),
      )
      .finally(() => (reading = undefined));
    await Promise.race([reading, sleep(SCRAPE_WAIT_MS, undefined, { ref: false })]);
    if (!latest || performance.now() - latest.atMs > MAX_AGE_MS) return [];
    const filled = latest.statuses;
    const empty = lanes().filter((lane) => !filled.some((status) => laneKey(status) === laneKey(lane)));
    return [...filled, ...empty.map((lane) => ({ ...lane, ...EMPTY }))];
  }

  function gauge(name: string, help: string, valueOf: (status: LaneStatus) => number): void {
    new Gauge({
      name,
      help,
      labelNames: ["tenant", "platform"],
      registers: [registry],
      async collect(): Promise<void> {
        const statuses = await read();
        this.reset();
        for (const status of statuses)
          this.set({ tenant: status.tenantId, platform: status.platform }, valueOf(status));
      },
    });
  }

  gauge("erp_notify_outbox_waiting", "Pushes being sent or waiting for their next attempt", (lane) => lane.waiting);
  gauge("erp_notify_outbox_parked", "Pushes refused for good and kept for the operator", (lane) => lane.parked);
  gauge("erp_notify_outbox_held", "Pushes kept for a suspended registration", (lane) => lane.held);
  gauge("erp_notify_suspended_registrations", "Registrations that are suspended", (lane) => lane.suspended);
  gauge("erp_notify_outbox_oldest_age_seconds", "Age of the oldest waiting push", (lane) => lane.oldestAgeSeconds);
}
