import { rmSync } from "node:fs";
import { destination, type DestinationStream } from "pino";
import type { Environment } from "../runtime/environment.js";
import { createTriggerClient } from "../client/index.js";
import { createPseudonymiser } from "../gateway/pseudonym.js";
import type { Clock } from "../runtime/clock.js";
import { Resources, type Closable } from "../runtime/resources.js";
import { APP_IDS } from "./api/page-data.js";
import { startSandboxApi } from "./api/server.js";
import { openCalendar } from "./calendar.js";
import type { SandboxDescription } from "./description.js";
import { DataFolder } from "./surroundings/data-folder.js";
import { preparePushGateway, type PushGatewayCommands } from "./surroundings/push-gateway.js";
import type { SandboxParts } from "./parts.js";
import { connectSampleTenant } from "./sample-tenant.js";
import { startSurroundings, type Surroundings, type SurroundingsOptions } from "./surroundings/surroundings.js";
import { TenantSetup } from "./tenant-controls.js";
import { createTrustingFetch } from "./trusting-fetch.js";
import { startVendor } from "./vendor.js";

const DESCRIPTION_FILE = "sandbox.json";

/** Short pauses and leases, so that whoever ends an outage or restarts the sandbox sees the effect soon. */
const IMPATIENT = {
  ERP_NOTIFY_APNS_RETRY_MIN_MS: "500",
  ERP_NOTIFY_FCM_RETRY_MIN_MS: "500",
  ERP_NOTIFY_RETRY_FIRST_MS: "500",
  ERP_NOTIFY_OUTAGE_RETRY_MAX_MS: "3000",
  ERP_NOTIFY_FAULT_RETRY_MAX_MS: "10000",
  ERP_NOTIFY_SEND_TIMEOUT_MS: "5000",
  ERP_NOTIFY_LEASE_MS: "10000",
  ERP_NOTIFY_FCM_RAMP_UP_MS: "2000",
};

export interface Surrogates {
  readonly calendar: Clock;
  readonly logDestination: DestinationStream;
}

/** The production commands, passed in by the command line. They get only ordinary configuration from the sandbox. */
export interface Product extends PushGatewayCommands {
  startPushGateway(
    environment: Environment,
    surrogates: Surrogates,
  ): Promise<Closable & { url: string; monitorUrl: string }>;
  startService(
    environment: Environment,
    surrogates: Surrogates,
  ): Promise<Closable & { url?: string; monitorUrl: string }>;
  startGateway(
    environment: Environment,
    surrogates: Surrogates,
  ): Promise<Closable & { publicUrl: string; triggerUrl: string; monitorUrl: string }>;
}

export interface SandboxOptions extends Pick<SurroundingsOptions, "allowedGateways" | "gatewayCa"> {
  readonly dataDir: string;
  /** The page's; the Fachdienst's listeners take the ports after it. 0 picks free ones for all. */
  readonly port: number;
  /** Replaces the sample tenant's mapping for this run. */
  readonly mappingJson?: string | undefined;
}

export interface Sandbox extends Closable {
  readonly description: SandboxDescription;
  readonly parts: SandboxParts;
  readonly surroundings: Surroundings;
  readonly logFile: string;
  /** Writes sandbox.json, which tells other programs that the sandbox is ready, and returns its path. */
  announce(): string;
  /** Removes it again, so that nobody waiting for the next start reads this one's ports. */
  retract(): void;
}

export function startSandbox(options: SandboxOptions, product: Product): Promise<Sandbox> {
  const port = (offset: number): number => (options.port === 0 ? 0 : options.port + offset);
  const address = (offset: number): string => `127.0.0.1:${port(offset)}`;

  return Resources.gather(async (resources) => {
    const folder = new DataFolder(options.dataDir);
    const surroundings = resources.add(await startSurroundings({ ...options, folder, databasePort: port(4) }));
    const { secrets, tls, postgres, idp, simulators } = surroundings;
    const retract = (): void => rmSync(folder.path(DESCRIPTION_FILE), { force: true });
    retract();

    const calendar = openCalendar(folder);
    const logFile = folder.path("sandbox.log");
    const surrogates = { calendar: calendar.now, logDestination: destination({ dest: logFile, sync: true }) };
    const vendorEnvironment = await preparePushGateway(surroundings, folder, product);
    const vendor = resources.add(
      await startVendor(folder, { ...vendorEnvironment, ...IMPATIENT }, product, (environment) =>
        product.startPushGateway(environment, surrogates),
      ),
    );
    surroundings.allowGateways([vendor.url, ...(options.allowedGateways ?? [])]);

    await product.migrate(surroundings.serviceEnvironment);
    const serviceListeners = { ERP_NOTIFY_SERVICE_LISTEN: address(3), ERP_NOTIFY_MONITOR_LISTEN: address(6) };
    const service = resources.add(
      await product.startService({ ...surroundings.serviceEnvironment, ...IMPATIENT, ...serviceListeners }, surrogates),
    );
    const serviceUrl = service.url ?? "";
    const gatewayEnvironment = {
      ...surroundings.gatewayEnvironment,
      ERP_NOTIFY_SERVICE_URL: serviceUrl,
      ERP_NOTIFY_PUBLIC_LISTEN: address(1),
      ERP_NOTIFY_TRIGGER_LISTEN: address(2),
      ERP_NOTIFY_MONITOR_LISTEN: address(5),
    };
    const gateway = resources.add(await product.startGateway(gatewayEnvironment, surrogates));

    const tenant = resources.add(
      await connectSampleTenant({ serviceUrl, secrets, folder, mappingJson: options.mappingJson }),
    );
    const workflow = resources.add(
      createTriggerClient({ url: gateway.triggerUrl, tls: { ca: secrets.ca, ...secrets.certificates.workflow } }),
    );
    const parts: SandboxParts = {
      gatewayUrl: gateway.publicUrl,
      vendor,
      fetch: createTrustingFetch({ ca: secrets.ca }),
      tenant,
      setup: new TenantSetup([tenant, vendor.tenant], secrets.providers, simulators),
      mapping: tenant.mapping,
      issueAccessToken: idp.issueAccessToken,
      pseudonymOf: createPseudonymiser(Buffer.from(secrets.pseudonymKey, "hex")),
      simulators,
      reportOperation: (report, callOptions) => workflow.reportOperation(report, callOptions),
      calendar,
    };
    const api = resources.add(await startSandboxApi(parts, port(0)));

    const description = {
      gatewayUrl: gateway.publicUrl,
      triggerUrl: gateway.triggerUrl,
      serviceUrl,
      sandboxUrl: api.url,
      databaseUrl: postgres.url,
      gatewayMonitorUrl: gateway.monitorUrl,
      serviceMonitorUrl: service.monitorUrl,
      tenantId: tenant.id,
      tls,
      pushGatewayUrl: vendor.url,
      pushGatewayMonitorUrl: vendor.monitorUrl,
      pushGatewayDatabaseUrl: vendorEnvironment.ERP_NOTIFY_DATABASE_URL ?? "",
      appIds: APP_IDS,
      simulatorUrls: simulators.endpoints,
      idpUrl: new URL(idp.discoveryUrl).origin,
    };
    return {
      description,
      parts,
      surroundings,
      logFile,
      retract,
      announce: () => folder.writeJson(DESCRIPTION_FILE, description),
    };
  });
}
