import type { DestinationStream } from "pino";
import type { Environment } from "../../runtime/environment.js";
import { startMonitorServer } from "../../runtime/telemetry/monitor-server.js";
import { createTelemetry, type Telemetry } from "../../runtime/telemetry/telemetry.js";
import { reportChecks, type ReadinessCheck } from "../../runtime/telemetry/readiness.js";
import type { Resources } from "../../runtime/resources.js";
import type { ProcessConfig } from "../config/common.js";
import { unknownSettings } from "../config/reader.js";

interface TelemetrySetup {
  readonly name: string;
  readonly config: ProcessConfig;
  readonly environment: Environment;
  readonly logDestination: DestinationStream | undefined;
}

async function startTelemetry(resources: Resources, setup: TelemetrySetup): Promise<Telemetry> {
  const { name, config, environment, logDestination: destination } = setup;
  const { otlpEndpoint: endpoint, traceSampleRatio: sampleRatio } = config;
  let tracing;
  if (endpoint !== undefined) {
    const { createOtlpTracing } = await import("../../runtime/telemetry/otlp-tracing.js");
    tracing = resources.add(createOtlpTracing({ serviceName: name, endpoint, sampleRatio }));
  }
  const telemetry = createTelemetry({ name, level: config.logLevel, destination, tracing });
  for (const warning of unknownSettings(environment)) telemetry.log.warn(warning);
  return telemetry;
}

interface Monitor {
  readonly url: string;
  /** Call it last. The process is then ready whenever these checks pass, until it begins to close. */
  markStarted(checks: readonly ReadinessCheck[]): void;
}

async function startMonitor(resources: Resources, config: ProcessConfig, telemetry: Telemetry): Promise<Monitor> {
  const notRunning = [{ name: "process", check: () => Promise.reject(new Error("is starting or stopping")) }];
  let current: readonly ReadinessCheck[] = notRunning;
  reportChecks(telemetry.metrics, () => current);
  const { url } = resources.add(await startMonitorServer(config.monitor, telemetry.metrics, () => current));
  return {
    url,
    markStarted(checks) {
      current = checks;
      resources.defer(() => (current = notRunning));
    },
  };
}

/** What every server begins with. The monitor comes first, so that it still answers while everything else drains. */
export async function startProcess(
  resources: Resources,
  setup: TelemetrySetup,
): Promise<{ telemetry: Telemetry; monitor: Monitor }> {
  const telemetry = await startTelemetry(resources, setup);
  return { telemetry, monitor: await startMonitor(resources, setup.config, telemetry) };
}
