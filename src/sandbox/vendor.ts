// The app vendor's side of the sandbox: a real Push Gateway that can be stopped and started again.
import type { Environment } from "../runtime/environment.js";
import { Resources, type Closable } from "../runtime/resources.js";
import type { DataFolder } from "./surroundings/data-folder.js";
import { freePort } from "./surroundings/postgres.js";
import { findSampleTenant, type PushGatewayCommands } from "./surroundings/push-gateway.js";
import type { AdminTenant } from "./tenant-controls.js";

const PORT_FILE = "push-gateway/port.json";

export type StartPushGateway = (environment: Environment) => Promise<Closable & { url: string; monitorUrl: string }>;

export interface Vendor {
  readonly url: string;
  readonly monitorUrl: string;
  readonly tenant: AdminTenant;
  isDown(): boolean;
  setDown(isDown: boolean): Promise<void>;
}

/** Pushers store the Push Gateway's address, so it keeps its port from run to run, unless that is taken. */
async function choosePort(folder: DataFolder): Promise<number> {
  const saved = Number(folder.readJson(PORT_FILE) ?? 0);
  const port = await freePort(saved).catch(() => freePort());
  folder.writeJson(PORT_FILE, port);
  return port;
}

/** A Push Gateway has no port for its operator, so the commands' access to its database stays open. */
function openAdmin(
  resources: Resources,
  commands: PushGatewayCommands,
  environment: Environment,
): Promise<AdminTenant["admin"]> {
  return new Promise((resolve, reject) => {
    const closed = commands.withDatabase(environment, (admin) => {
      resolve(admin);
      return new Promise<void>((leave) => resources.defer(() => (leave(), closed)));
    });
    closed.catch(reject);
  });
}

export function startVendor(
  folder: DataFolder,
  environment: Environment,
  commands: PushGatewayCommands,
  start: StartPushGateway,
): Promise<Vendor & Closable> {
  return Resources.gather(async (resources) => {
    const admin = await openAdmin(resources, commands, environment);
    const listening = { ...environment, ERP_NOTIFY_PUSH_GATEWAY_LISTEN: `127.0.0.1:${await choosePort(folder)}` };
    const first = await start(listening);
    const { url, monitorUrl } = first;
    let running: Closable | undefined = first;
    let lastChange = Promise.resolve();

    function setDown(isDown: boolean): Promise<void> {
      const change = async (): Promise<void> => {
        if (isDown) await running?.close().finally(() => (running = undefined));
        else running ??= await start({ ...listening, ERP_NOTIFY_MONITOR_LISTEN: new URL(monitorUrl).host });
      };
      return (lastChange = lastChange.then(change, change));
    }
    resources.defer(() => setDown(true));
    const tenant = { admin, id: (await findSampleTenant(admin)) ?? "" };
    return { url, monitorUrl, tenant, setDown, isDown: () => !running };
  });
}
