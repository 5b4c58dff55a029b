import type { Environment } from "../../runtime/environment.js";
import type { Surrogates } from "../../sandbox/sandbox.js";
import { startDispatcher } from "../../delivery/dispatcher.js";
import { startEventLanes } from "../../delivery/events/event-lanes.js";
import { startVendorLanes } from "../../delivery/pushers/vendor-lanes.js";
import { systemClock } from "../../runtime/clock.js";
import { Resources, type Closable } from "../../runtime/resources.js";
import type { ReadinessCheck } from "../../runtime/telemetry/readiness.js";
import type { Telemetry } from "../../runtime/telemetry/telemetry.js";
import { startApi } from "../../service/api.js";
import { SettingsReader } from "../config/reader.js";
import { readServiceConfig, type ServiceConfig } from "../config/service.js";
import { startStorage } from "./storage.js";
import { startProcess } from "./telemetry.js";
import { watchFile, watchIdentity } from "./tls.js";

export interface RunningService extends Closable {
  /** Missing for a worker. */
  readonly url: string | undefined;
  readonly monitorUrl: string;
  readonly telemetry: Telemetry;
}

/** A fault in these delays only the pushers' pushes, so the replica stays ready. */
async function watchVendorFiles(
  resources: Resources,
  config: ServiceConfig,
  telemetry: Telemetry,
): Promise<ReadinessCheck[]> {
  const { identity, crl } = config.delivery?.vendorGateways ?? {};
  const checks: ReadinessCheck[] = identity ? await watchIdentity(resources, "vendor-client", identity, telemetry) : [];
  if (config.allowList) checks.push(watchFile(resources, "vendor-gateways", config.allowList, telemetry));
  if (crl) checks.push(watchFile(resources, "vendor-crl", crl, telemetry));
  return checks.map((check) => ({ ...check, isAdvisory: true }));
}

/** Closing goes backwards: stop accepting, finish the sends under way, then leave the database. */
export function startService(environment: Environment, surrogates: Partial<Surrogates> = {}): Promise<RunningService> {
  return Resources.gather(async (resources) => {
    const { calendar, logDestination } = surrogates;
    const config = SettingsReader.read(environment, readServiceConfig);
    if (config.delivery) {
      // Imported here, so that a service that does not deliver never loads the SDK.
      const { checkFirebaseSdk } = await import("../../providers/fcm/firebase-sdk.js");
      checkFirebaseSdk();
    }
    const setup = { name: "erp-notify-service", config: config.process, environment, logDestination };
    const { telemetry, monitor } = await startProcess(resources, setup);
    const tlsChecks = config.api ? await watchIdentity(resources, "service", config.api.identity, telemetry) : [];
    const vendorChecks = await watchVendorFiles(resources, config, telemetry);

    const { storage, databaseClock, checks } = await startStorage(resources, config.storage, telemetry);
    const sharedTime = calendar ?? (() => databaseClock.now());
    // A key chain cannot go back, so it moves only to a month that both clocks have reached.
    const chainTime = calendar ?? (() => Math.min(systemClock(), databaseClock.now()));
    if (config.delivery) {
      const options = { ...config.delivery, calendar: chainTime };
      resources.add(startDispatcher(options, [startEventLanes, startVendorLanes], storage, telemetry));
    }
    const api =
      config.api && resources.add(await startApi({ ...config.api, calendar: sharedTime }, storage, telemetry));
    monitor.markStarted([...checks, ...tlsChecks, ...vendorChecks]);

    const addresses = { url: api?.url, monitorUrl: monitor.url };
    telemetry.log.info({ ...addresses, delivers: config.delivery !== undefined }, "Started");
    return { ...addresses, telemetry };
  });
}
