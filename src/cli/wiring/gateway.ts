import type { Environment } from "../../runtime/environment.js";
import { startGateway as startListeners } from "../../gateway/gateway.js";
import { fingerprintsOf } from "../../gateway/pseudonym.js";
import { Resources, type Closable } from "../../runtime/resources.js";
import type { Telemetry } from "../../runtime/telemetry/telemetry.js";
import type { Surrogates } from "../../sandbox/sandbox.js";
import { readGatewayConfig } from "../config/gateway.js";
import { SettingsReader } from "../config/reader.js";
import { startProcess } from "./telemetry.js";
import { watchGatewayIdentities } from "./tls.js";

export interface RunningGateway extends Closable {
  readonly publicUrl: string;
  readonly triggerUrl: string;
  readonly monitorUrl: string;
  readonly telemetry: Telemetry;
}

export function startGateway(
  environment: Environment,
  { logDestination }: Partial<Surrogates> = {},
): Promise<RunningGateway> {
  return Resources.gather(async (resources) => {
    const config = SettingsReader.read(environment, readGatewayConfig);
    const setup = { name: "erp-notify-gateway", config: config.process, environment, logDestination };
    const { telemetry, monitor } = await startProcess(resources, setup);

    const { publicListener, service, pseudonymKeys } = config.gateway;
    if (config.reportIdWarning !== undefined) telemetry.log.warn(`The raw report ${config.reportIdWarning}`);
    const tlsChecks = await watchGatewayIdentities(resources, service.identity, publicListener.identity, telemetry);
    const { publicUrl, triggerUrl, readiness } = resources.add(await startListeners(config.gateway, telemetry));
    monitor.markStarted([...readiness, ...tlsChecks]);

    const addresses = { publicUrl, triggerUrl, monitorUrl: monitor.url };
    telemetry.log.info({ ...addresses, pseudonymKeyFingerprint: fingerprintsOf(pseudonymKeys)[0] }, "Started");
    return { ...addresses, telemetry };
  });
}
