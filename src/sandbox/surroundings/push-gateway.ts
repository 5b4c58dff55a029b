// What a vendor has around its Push Gateway: a database and a storage key of its own, a list of callers, and routes.
import { randomBytes } from "node:crypto";
import type { Client } from "@connectrpc/connect";
import type { TenantService } from "../../../gen/erp/notification/v1/tenant_pb.js";
import { PLATFORMS } from "../../protocol/platform.js";
import type { Environment } from "../../runtime/environment.js";
import { platformToEnum } from "../../runtime/rpc/enums.js";
import { withClient } from "../../storage/database/connection.js";
import { credentialsToMessage } from "../../tenants/messages.js";
import { APP_IDS } from "../api/page-data.js";
import type { DataFolder } from "./data-folder.js";
import type { Surroundings } from "./surroundings.js";

const DATABASE = "push_gateway";
const TENANT_NAME = "Sandbox app";

/** The vendor's commands. */
export interface PushGatewayCommands {
  migrate(environment: Environment): Promise<unknown>;
  withDatabase<T>(environment: Environment, use: (tenants: Client<typeof TenantService>) => Promise<T>): Promise<T>;
}

export async function findSampleTenant(admin: Client<typeof TenantService>): Promise<string | undefined> {
  const { tenants } = await admin.listTenants({});
  return tenants.find(({ routes }) => routes.some(({ appId }) => Object.values(APP_IDS).includes(appId)))?.tenantId;
}

/** Sets all that up as a vendor would, or resets it. Returns the configuration of a Push Gateway on free ports. */
export async function preparePushGateway(
  { postgres, secrets, tls, providerEnvironment }: Surroundings,
  folder: DataFolder,
  commands: PushGatewayCommands,
): Promise<Environment> {
  await withClient(postgres, async (client) => {
    const { rows } = await client.query("select from pg_database where datname = $1", [DATABASE]);
    // The default way writes the whole template to the log.
    if (rows.length === 0) await client.query(`create database ${DATABASE} strategy file_copy`);
  });
  const callers = [{ name: "sandbox", certificate: tls.fachdienst.cert }];
  const environment = {
    ...providerEnvironment,
    ERP_NOTIFY_PUSH_GATEWAY_LISTEN: "127.0.0.1:0",
    ERP_NOTIFY_MONITOR_LISTEN: "127.0.0.1:0",
    ERP_NOTIFY_TLS_CERT_FILE: folder.write("push-gateway/tls.crt", secrets.certificates.simulators.cert),
    ERP_NOTIFY_TLS_KEY_FILE: folder.write("push-gateway/tls.key", secrets.certificates.simulators.key),
    ERP_NOTIFY_CALLERS_FILE: folder.writeJson("push-gateway/callers.json", { callers }),
    ERP_NOTIFY_DATABASE_URL: new URL(DATABASE, postgres.url).href,
    ERP_NOTIFY_STORAGE_KEYS_FILE: folder.writeOnce(
      "push-gateway/storage-keys.txt",
      `${randomBytes(32).toString("hex")}\n`,
    ),
  };
  await commands.migrate(environment);
  await commands.withDatabase(environment, async (admin) => {
    const settings = {
      name: TENANT_NAME,
      credentials: credentialsToMessage(secrets.providers),
      routes: PLATFORMS.map((platform) => ({ appId: APP_IDS[platform], platform: platformToEnum(platform) })),
    };
    const tenantId = await findSampleTenant(admin);
    await (tenantId ? admin.updateTenant({ tenantId, ...settings }) : admin.createTenant(settings));
  });
  return environment;
}
