// The whole product in this process, on real PostgreSQL and TLS, with simulated providers.
import { randomBytes, randomInt, randomUUID } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createClient } from "@connectrpc/connect";
import pg from "pg";
import type { Environment } from "../../src/runtime/environment.js";
import { NotificationService } from "../../gen/erp/notification/v1/notification_pb.js";
import { PusherService } from "../../gen/erp/notification/v1/pusher_pb.js";
import { TenantService } from "../../gen/erp/notification/v1/tenant_pb.js";
import { startGateway } from "../../src/cli/wiring/gateway.js";
import { migrate } from "../../src/cli/wiring/migrate.js";
import { startService } from "../../src/cli/wiring/service.js";
import { createConnection } from "../../src/client/connection.js";
import { createTriggerClient } from "../../src/client/index.js";
import { decryptPayload } from "../../src/fdv/decrypt.js";
import { createPseudonymiser } from "../../src/gateway/pseudonym.js";
import type { TenantCredentials } from "../../src/protocol/credentials.js";
import type { EventId } from "../../src/protocol/events.js";
import { advanceKeys, deriveMonthKeys } from "../../src/protocol/key-chain.js";
import type { Mapping } from "../../src/protocol/mapping.js";
import { monthOf } from "../../src/protocol/month.js";
import type { Platform } from "../../src/protocol/platform.js";
import { Resources } from "../../src/runtime/resources.js";
import { DataFolder } from "../../src/sandbox/surroundings/data-folder.js";
import { createAuthority } from "../../src/sandbox/surroundings/pki.js";
import { SAMPLE_MAPPING, sampleReport } from "../../src/sandbox/samples.js";
import { deviceView, generateProviderCredentials, type AcceptedPush } from "../../src/sandbox/simulators/simulators.js";
import { startSurroundings } from "../../src/sandbox/surroundings/surroundings.js";
import { createTrustingFetch } from "../../src/sandbox/trusting-fetch.js";
import { credentialsToMessage } from "../../src/tenants/messages.js";
import { prepareFolder } from "./database/blank-cluster.js";
import { eventually } from "./eventually.js";

export const QUICK_RETRIES = {
  ERP_NOTIFY_FCM_RAMP_UP_MS: "0",
  ERP_NOTIFY_LOG_LEVEL: "debug",
  ERP_NOTIFY_APNS_RETRY_MIN_MS: "50",
  ERP_NOTIFY_FCM_RETRY_MIN_MS: "50",
  ERP_NOTIFY_RETRY_FIRST_MS: "50",
  ERP_NOTIFY_OUTAGE_RETRY_MAX_MS: "400",
  ERP_NOTIFY_FAULT_RETRY_MAX_MS: "400",
};

export interface Device {
  kvnr: string;
  appId: string;
  tenantId: string;
  platform: Platform;
  pushToken: string;
  secret: string;
  month: string;
  channels?: string[];
  keyIdentifier?: string;
}

export const randomKvnr = () => `X${randomInt(100_000_000, 1_000_000_000)}`;

export function temporaryFolder(): string {
  return mkdtempSync(join(tmpdir(), "erp-notify-test-"));
}

export const registrationBody = (device: Device) => ({
  app_id: device.appId,
  tenant_id: device.tenantId,
  platform: device.platform,
  push_token: device.pushToken,
  initial_shared_secret: device.secret,
  time_iss_created: device.month,
  channels: device.channels,
  key_identifier: device.keyIdentifier,
});

/** What the device reads from a push; `content` is undefined if its key does not fit. */
export function decryptPush(device: Pick<Device, "secret" | "month">, push: Pick<AcceptedPush, "platform" | "body">) {
  const view: any = deviceView(push);
  const fields = typeof view.data === "string" ? JSON.parse(view.data) : (view.data ?? view);
  const keys = advanceKeys(deriveMonthKeys(Buffer.from(device.secret, "hex"), device.month), fields.payload_date);
  return { month: fields.payload_date as string, content: decryptPayload(keys.key, fields.payload) };
}

export interface StackOptions {
  /** Settings on top of the usual ones. */
  service?: Environment;
  gateway?: Environment;
  allowedGateways?: string[];
  keys?: { storageKey: string; pseudonymKey: string };
  beforeMigrating?: (database: { url: string }) => Promise<unknown>;
}

export type Stack = Awaited<ReturnType<typeof startStack>>;

export function startStack(options: StackOptions = {}) {
  return Resources.gather(async (resources) => {
    const folder = new DataFolder(temporaryFolder());
    resources.defer(() => rmSync(folder.root, { recursive: true, force: true }));
    const authority = await createAuthority("Test CA");
    await prepareFolder(folder, authority, options.keys);
    const surroundings = resources.add(await startSurroundings({ folder, allowedGateways: options.allowedGateways }));
    const { secrets, simulators, idp, postgres } = surroundings;
    const pem = (party: keyof typeof secrets.certificates) => ({ ca: secrets.ca, ...secrets.certificates[party] });

    const logs: string[] = [];
    /** Set `nowMs` to move the service to another month. */
    const calendar: { nowMs?: number } = {};
    const surrogates = {
      calendar: () => calendar.nowMs ?? Date.now(),
      logDestination: { write: (line: string) => void logs.push(line) },
    };
    const serviceEnvironment = { ...surroundings.serviceEnvironment, ...QUICK_RETRIES, ...options.service };
    /** Starts a further replica. Closing the stack closes it too. */
    const addService = async (settings: Environment = {}) =>
      resources.add(await startService({ ...serviceEnvironment, ...settings }, surrogates));
    await options.beforeMigrating?.(postgres);
    await migrate(serviceEnvironment);
    const service = await addService();
    const serviceUrl = service.url!;

    const gatewayEnvironment = {
      ...surroundings.gatewayEnvironment,
      ERP_NOTIFY_SERVICE_URL: serviceUrl,
      ...options.gateway,
    };
    const addGateway = async (settings: Environment = {}) =>
      resources.add(await startGateway({ ...gatewayEnvironment, ...settings }, surrogates));
    const gateway = await addGateway();

    const transport = (party: "admin" | "gateway") =>
      resources.add(createConnection({ url: serviceUrl, tls: pem(party) })).transport;
    const admin = createClient(TenantService, transport("admin"));
    const notifications = createClient(NotificationService, transport("gateway"));
    const pushers = createClient(PusherService, transport("gateway"));
    const workflow = resources.add(createTriggerClient({ url: gateway.triggerUrl, tls: pem("workflow") }));
    const fetch = createTrustingFetch({ ca: secrets.ca });

    async function addTenant(
      mapping: Mapping = SAMPLE_MAPPING,
      credentials: TenantCredentials = generateProviderCredentials(),
    ) {
      simulators.trust(credentials);
      const request = {
        name: "Test app",
        mappingJson: JSON.stringify(mapping),
        credentials: credentialsToMessage(credentials),
      };
      return { tenantId: (await admin.createTenant(request)).tenant!.tenantId, credentials };
    }
    const { tenantId } = await addTenant(SAMPLE_MAPPING, secrets.providers);

    /** Calls the gateway as this person. `path` may be another gateway's URL, and a body that is text goes as it is. */
    async function call(kvnr: string, method: string, path: string, body?: unknown) {
      const response = await fetch(path.startsWith("/") ? gateway.publicUrl + path : path, {
        method,
        headers: { authorization: `Bearer ${idp.issueAccessToken(kvnr)}`, "content-type": "application/json" },
        body: body === undefined || typeof body === "string" ? body : JSON.stringify(body),
      });
      const text = await response.text();
      return { status: response.status, headers: response.headers, body: text ? JSON.parse(text) : undefined };
    }

    /** The same for the draft's routes. */
    const rest = (kvnr: string, method: string, path: string, body?: unknown) =>
      call(kvnr, method, `/notifications${path}`, body);

    const newDevice = (overrides: Partial<Device> = {}): Device => ({
      kvnr: randomKvnr(),
      appId: randomUUID(),
      tenantId,
      platform: "iOS",
      pushToken: randomBytes(32).toString("hex"),
      secret: randomBytes(32).toString("hex"),
      month: monthOf(surrogates.calendar()),
      ...overrides,
    });

    /** Registers a new device, or the given one again, through the gateway. */
    async function register(overrides: Partial<Device> = {}) {
      const device = newDevice(overrides);
      const { status, body } = await rest(device.kvnr, "POST", "/registerApp", registrationBody(device));
      if (status !== 200) throw new Error(`Registering failed with ${status}: ${JSON.stringify(body)}`);
      return device;
    }

    async function sql(text: string, values: unknown[] = []) {
      const client = new pg.Client(postgres.url);
      await client.connect();
      return (await client.query(text, values).finally(() => client.end())).rows;
    }

    const received = (device: Device) => simulators.pushes(device.pushToken).map((push) => decryptPush(device, push));

    return {
      ...{ folder, authority, secrets, pem, tlsFiles: surroundings.tls, postgres, simulators, idp, calendar, logs },
      ...{ service, serviceUrl, serviceEnvironment, addService, gateway, gatewayEnvironment, addGateway },
      ...{
        admin,
        notifications,
        pushers,
        workflow,
        fetch,
        call,
        rest,
        sql,
        tenantId,
        addTenant,
        newDevice,
        register,
        received,
      },
      pseudonymOf: createPseudonymiser(Buffer.from(secrets.pseudonymKey, "hex")),
      /** Reports an operation that causes this event. */
      trigger: (kvnr: string, eventId: EventId = "task.activate") =>
        workflow.reportOperation(sampleReport(eventId, kvnr)),
      /** Waits until the device's provider has accepted `count` pushes, and decrypts all it has. */
      awaitPushes: (device: Device, count = 1) =>
        eventually(() => {
          if (simulators.pushes(device.pushToken).length < count) throw new Error(`Fewer than ${count} pushes arrived`);
          return received(device);
        }),
      /** Waits until nothing is waiting in the outbox, after which "no push came" can be asserted. */
      drained: () =>
        eventually(async () => {
          const rows = await sql(`
            select platform, attempts, last_reason from outbox where parked_at is null
            union all select lane, attempts, last_reason from pusher_outbox where parked_at is null limit 3`);
          if (rows.length > 0) throw new Error(`The outbox still holds ${JSON.stringify(rows)}`);
        }),
    };
  });
}

/** One stack for all tests of a file. The returned object is filled in before the first of them. */
export function useStack(options?: StackOptions): Stack {
  const stack = {} as Stack;
  beforeAll(async () => void Object.assign(stack, await startStack(options)));
  afterAll(() => stack.close());
  return stack;
}
