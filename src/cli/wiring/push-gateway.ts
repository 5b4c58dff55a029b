import { startDispatcher } from "../../delivery/dispatcher.js";
import { startReadyLanes } from "../../delivery/ready/ready-lanes.js";
import { checkFirebaseSdk } from "../../providers/fcm/firebase-sdk.js";
import { startPushGatewayServer } from "../../push-gateway/server.js";
import type { Environment } from "../../runtime/environment.js";
import { Resources, type Closable } from "../../runtime/resources.js";
import type { Telemetry } from "../../runtime/telemetry/telemetry.js";
import type { Surrogates } from "../../sandbox/sandbox.js";
import { readPushGatewayConfig } from "../config/push-gateway.js";
import { SettingsReader } from "../config/reader.js";
import { startStorage } from "./storage.js";
import { startProcess } from "./telemetry.js";
import { watchFile, watchIdentity } from "./tls.js";

export interface RunningPushGateway extends Closable {
  readonly url: string;
  readonly monitorUrl: string;
  readonly telemetry: Telemetry;
}

/** Closing goes backwards: stop accepting, finish the sends under way, then leave the database. */
export function startPushGateway(
  environment: Environment,
  { logDestination }: Partial<Surrogates> = {},
): Promise<RunningPushGateway> {
  return Resources.gather(async (resources) => {
    const config = SettingsReader.read(environment, readPushGatewayConfig);
    checkFirebaseSdk();
    const setup = { name: "erp-notify-push-gateway", config: config.process, environment, logDestination };
    const { telemetry, monitor } = await startProcess(resources, setup);
    const tlsChecks = await watchIdentity(resources, "push-gateway", config.server.identity, telemetry);
    const callersCheck = watchFile(resources, "callers", config.server.callers, telemetry);
    const { storage, checks } = await startStorage(resources, config.storage, telemetry);

    resources.add(startDispatcher(config.delivery, [startReadyLanes], storage, telemetry));
    const { url } = resources.add(await startPushGatewayServer(config.server, storage, telemetry));
    monitor.markStarted([...checks, ...tlsChecks, callersCheck]);

    const addresses = { url, monitorUrl: monitor.url };
    telemetry.log.info(addresses, "Started");
    return { ...addresses, telemetry };
  });
}
