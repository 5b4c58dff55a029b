import type { Logger } from "pino";
import { Counter, Gauge, Histogram, type Registry } from "prom-client";
import type { Outcome } from "../providers/provider.js";
import { LATENCY_BUCKETS } from "../runtime/telemetry/request-metrics.js";
import type { Tracing } from "../runtime/telemetry/telemetry.js";
import { laneKey, type LaneLabel } from "../storage/queues/lane-id.js";
import { EXPIRY_KINDS, type Expired } from "../storage/outbox/retention.js";

const LANE_LABELS = ["tenant", "platform"] as const;

/** Each starts at zero with an empty reason, so that an alert on the sum over reasons sees the first failure. */
const OUTCOME_KINDS: readonly Outcome["kind"][] = [
  "accepted",
  "dead-token",
  "doubtful-token",
  "unavailable",
  "device-throttled",
  "misconfigured",
  "rejected",
];

export interface LaneMetrics {
  sent(outcome: Outcome, sendSeconds: number, sinceAcceptedSeconds: number): void;
  registrationsDeleted(count: number): void;
  registrationsSuspended(count: number): void;
  expired(kind: Expired["kind"], count: number): void;
}

/** What one lane reports through. */
export interface LaneTelemetry {
  readonly metrics: LaneMetrics;
  readonly log: Logger;
  readonly tracing: Tracing;
  readonly spanAttributes: Readonly<Record<string, string>>;
}

export interface BreakerState extends LaneLabel {
  readonly isOpen: boolean;
}

/** Labels stop at tenant and platform: nothing here tells of a person or an event. */
export function createDeliveryMetrics(
  registry: Registry,
  breakers: () => BreakerState[],
): (lane: LaneLabel) => LaneMetrics {
  const registers = [registry];
  const sends = new Counter({
    name: "erp_notify_sends_total",
    help: "Attempts to hand a push to its provider, by what came of them",
    labelNames: [...LANE_LABELS, "outcome", "reason"],
    registers,
  });
  const deleted = new Counter({
    name: "erp_notify_dead_registrations_total",
    help: "Registrations and pushers deleted because their token is dead",
    labelNames: LANE_LABELS,
    registers,
  });
  const suspended = new Counter({
    name: "erp_notify_suspensions_total",
    help: "Registrations suspended because their token was refused",
    labelNames: LANE_LABELS,
    registers,
  });
  const expired = new Counter({
    name: "erp_notify_expired_total",
    help: "Suspended registrations and undeliverable pushes deleted after their time",
    labelNames: [...LANE_LABELS, "kind"],
    registers,
  });
  const sendDuration = new Histogram({
    name: "erp_notify_send_duration_seconds",
    help: "Time a provider takes to answer",
    labelNames: ["platform"],
    buckets: LATENCY_BUCKETS,
    registers,
  });
  const latency = new Histogram({
    name: "erp_notify_delivery_latency_seconds",
    help: "Time from accepting a push until its provider has taken it",
    labelNames: ["platform"],
    buckets: [...LATENCY_BUCKETS, 60, 600, 3600],
    registers,
  });
  new Gauge({
    name: "erp_notify_breaker_open",
    help: "1 while this replica only probes the provider",
    labelNames: LANE_LABELS,
    registers,
    collect(): void {
      this.reset();
      // The lanes of one Push Gateway share their labels, and an open one counts.
      const openLast = breakers().sort((one, other) => Number(one.isOpen) - Number(other.isOpen));
      for (const { tenantId, platform, isOpen } of openLast) this.set({ tenant: tenantId, platform }, Number(isOpen));
    },
  });

  function create({ tenantId: tenant, platform }: LaneLabel): LaneMetrics {
    const platformLabel = { platform };
    for (const outcome of OUTCOME_KINDS) sends.inc({ tenant, platform, outcome, reason: "" }, 0);
    for (const counter of [deleted, suspended]) counter.inc({ tenant, platform }, 0);
    for (const kind of EXPIRY_KINDS) expired.inc({ tenant, platform, kind }, 0);
    return {
      sent(outcome, sendSeconds, sinceAcceptedSeconds): void {
        sends.inc({
          tenant,
          platform,
          outcome: outcome.kind,
          reason: outcome.kind === "accepted" ? "" : outcome.reason,
        });
        sendDuration.observe(platformLabel, sendSeconds);
        if (outcome.kind === "accepted") latency.observe(platformLabel, sinceAcceptedSeconds);
      },
      registrationsDeleted: (count) => deleted.inc({ tenant, platform }, count),
      registrationsSuspended: (count) => suspended.inc({ tenant, platform }, count),
      expired: (kind, count) => expired.inc({ tenant, platform, kind }, count),
    };
  }

  const byLane = new Map<string, LaneMetrics>();
  return (lane) => {
    const metrics = byLane.get(laneKey(lane)) ?? create(lane);
    byLane.set(laneKey(lane), metrics);
    return metrics;
  };
}
