// A vendor's Push Gateway in this process, alone with its database and the simulated providers.
import { randomBytes, randomUUID } from "node:crypto";
import { rmSync } from "node:fs";
import { Agent } from "node:https";
import { withDatabase } from "../../../src/cli/admin/direct.js";
import { product } from "../../../src/cli/wiring/product.js";
import { startPushGateway } from "../../../src/cli/wiring/push-gateway.js";
import type { Platform } from "../../../src/protocol/platform.js";
import type { Environment } from "../../../src/runtime/environment.js";
import { Resources } from "../../../src/runtime/resources.js";
import { appMembers } from "../../../src/sandbox/simulators/simulators.js";
import { DataFolder } from "../../../src/sandbox/surroundings/data-folder.js";
import { APP_IDS } from "../../../src/sandbox/api/page-data.js";
import { preparePushGateway } from "../../../src/sandbox/surroundings/push-gateway.js";
import { startSurroundings } from "../../../src/sandbox/surroundings/surroundings.js";
import { withClient } from "../../../src/storage/database/connection.js";
import { prepareFolder } from "../database/blank-cluster.js";
import { eventually } from "../eventually.js";
import { callHttps } from "../gateway/http.js";
import { QUICK_RETRIES, temporaryFolder } from "../stack.js";

export const ENCRYPTED = "/push/v1/notifyEncrypted/batch";

export const newDevice = (platform: Platform = "iOS", more: object = {}) => ({
  app_id: APP_IDS[platform],
  pushkey: randomBytes(32).toString("hex"),
  ...more,
});

export const newDevices = (count: number) => Array.from({ length: count }, () => newDevice());

export const itemFor = (device: object, more: object = {}, id: string = randomUUID()) => ({
  id,
  notification: {
    ciphertext: randomBytes(1052).toString("base64"),
    time_message_encrypted: "2026-01",
    key_identifier: "Key-1",
    device,
    ...more,
  },
});

export type Vendor = Awaited<ReturnType<typeof startVendor>>;

export function startVendor(settings: Environment = {}) {
  return Resources.gather(async (resources) => {
    const folder = new DataFolder(temporaryFolder());
    resources.defer(() => rmSync(folder.root, { recursive: true, force: true }));
    await prepareFolder(folder);
    const surroundings = resources.add(await startSurroundings({ folder }));
    const { secrets, simulators } = surroundings;
    const environment: Environment = {
      ...(await preparePushGateway(surroundings, folder, product)),
      ...QUICK_RETRIES,
      ...settings,
    };
    const logs: string[] = [];
    const logDestination = { write: (line: string) => void logs.push(line) };
    const addReplica = async (more: Environment = {}) =>
      resources.add(await startPushGateway({ ...environment, ...more }, { logDestination }));
    const gateway = await addReplica();

    function clientFor(tls: { cert?: string; key?: string }, url = gateway.url) {
      const agent = new Agent({ ca: secrets.ca, cert: tls.cert, key: tls.key, keepAlive: true });
      resources.defer(() => agent.destroy());
      const post = (path: string, body: unknown) => callHttps(agent, url + path, { body });
      /** The results for these encrypted items. */
      const send = async (...notifications: object[]) => (await post(ENCRYPTED, { notifications })).body.results;
      return { agent, post, send };
    }
    const sql = async (text: string, values: unknown[] = []) =>
      (await withClient({ url: environment.ERP_NOTIFY_DATABASE_URL! }, (client) => client.query(text, values))).rows;
    const admin: <T>(use: Parameters<typeof withDatabase<T>>[1]) => Promise<T> = (use) =>
      withDatabase(environment, use);
    const [{ id: tenantId }] = await sql("select id from tenant");

    return {
      ...{ ...surroundings, folder, environment, logs, gateway, addReplica, clientFor, sql, admin, tenantId },
      ...clientFor(secrets.certificates.fachdienst),
      updateTenant: (request: object) => admin((tenants) => tenants.updateTenant({ tenantId, ...request })),
      received: ({ pushkey }: { pushkey: string }) => simulators.pushes(pushkey).map(appMembers),
      /** Waits until nothing is waiting, after which "no push came" can be asserted. */
      drained: () =>
        eventually(async () =>
          expect(await sql("select last_reason from ready_outbox where parked_at is null limit 3")).toEqual([]),
        ),
      /** Replaces the list of callers, and waits until the gateway has read it. */
      async setCallers(callers: object[]) {
        const reloads = () => logs.filter((line) => line.includes("File reloaded")).length;
        const before = reloads();
        folder.writeJson("push-gateway/callers.json", { callers });
        await eventually(() => expect(reloads()).toBeGreaterThan(before));
      },
    };
  });
}

/** One for all tests of a file. The returned object is filled in before the first of them. */
export function useVendor(settings?: Environment): Vendor {
  const vendor = {} as Vendor;
  beforeAll(async () => void Object.assign(vendor, await startVendor(settings)));
  afterAll(() => vendor.close());
  return vendor;
}
