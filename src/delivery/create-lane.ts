import { PROVIDER_OF_PLATFORM } from "../protocol/platform.js";
import { FailureLog } from "../runtime/repeat.js";
import { PUSH_GATEWAY, type LaneLabel } from "../storage/queues/lane-id.js";
import type { Destination } from "./destination.js";
import type { LaneContext } from "./lane-set.js";
import { Lane } from "./lane/lane.js";
import type { LaneMetrics } from "./metrics.js";
import type { EngineOptions } from "./options.js";
import type { Source } from "./source.js";

/** The successor's pushes have only hours, so the pauses after a fault stay short. */
const MAX_SHORT_PAUSE_MS = 5 * 60_000;

/** What a source reports through. */
export interface SourceTelemetry {
  readonly metrics: LaneMetrics;
  readonly keyRollFailures: FailureLog;
}

export interface LaneParts<Message> {
  readonly label: LaneLabel;
  readonly createSource: (telemetry: SourceTelemetry) => Source<Message>;
  readonly destination: Destination<Message>;
  readonly hasShortPauses?: boolean;
}

/** The one place where a source and a destination become a lane. */
export function createLane<Message>(parts: LaneParts<Message>, context: LaneContext<EngineOptions>): Lane<Message> {
  const { options, telemetry } = context;
  const { tenantId, platform } = parts.label;
  const log = telemetry.log.child({ tenant: tenantId, platform });
  const metrics = context.metricsFor(parts.label);
  const source = parts.createSource({ metrics, keyRollFailures: new FailureLog(log, "Storing rolled keys") });
  const maxMs = Math.min(options.faultBackoff.maxMs, parts.hasShortPauses ? MAX_SHORT_PAUSE_MS : Infinity);
  const laneOptions = {
    ...options,
    faultBackoff: { ...options.faultBackoff, maxMs },
    sendTimeoutMs: options.providers.sendTimeoutMs,
    rampUpMs: platform === PUSH_GATEWAY ? 0 : (options.rampUpMs[PROVIDER_OF_PLATFORM[platform]] ?? 0),
  };
  const laneTelemetry = { log, metrics, tracing: telemetry.tracing, spanAttributes: { platform } };
  return new Lane(source, parts.destination, laneOptions, laneTelemetry);
}
