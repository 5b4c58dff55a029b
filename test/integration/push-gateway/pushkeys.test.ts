import { randomBytes, randomUUID } from "node:crypto";
import { appendFileSync } from "node:fs";
import { Platform } from "../../../gen/erp/notification/v1/notification_pb.js";
import { APP_IDS } from "../../../src/sandbox/api/page-data.js";
import { rotateStorageKey } from "../../../src/storage/sealing/key-rotation.js";
import { credentialsToMessage } from "../../../src/tenants/messages.js";
import { metricOf } from "../../support/delivery.js";
import { eventually } from "../../support/eventually.js";
import { runCli, serve } from "../../support/processes.js";
import { itemFor, newDevice, newDevices, useVendor } from "../../support/successor/push-gateway.js";
import { openStorageOf, storageOptionsOf } from "../../support/storage.js";

const vendor = useVendor();
const nowSeconds = () => Math.floor(Date.now() / 1000);
const push = async (device: object) => {
  const [result] = await vendor.send(itemFor(device));
  await vendor.drained();
  return result;
};
async function pushAll(devices: object[]) {
  await vendor.send(...devices.map((device) => itemFor(device)));
  await vendor.drained();
}
const useEnvironment = (environment: "production" | "development") =>
  vendor.updateTenant({ credentials: credentialsToMessage({ iOS: { ...vendor.secrets.providers.iOS, environment } }) });
const daysPass = (days: number) =>
  vendor.sql(`
    update refused_pushkey set refused_at = refused_at - interval '${days} days',
      doubted_since = doubted_since - interval '${days} days', dead_since = dead_since - interval '${days} days';
    create temporary table earlier as select * from route_tally;
    update earlier set period = period - interval '${days} days';
    delete from route_tally; insert into route_tally select * from earlier`);
const held = async () => (await vendor.sql("select from ready_outbox where held_under is not null")).length;
const SUCCESS = { status: "success", rejected: [] };

beforeEach(() => vendor.sql("delete from ready_outbox; delete from refused_pushkey; delete from route_tally"));

test("a worker that has lost its lease cannot redirect the push", async () => {
  const storage = await openStorageOf({ serviceEnvironment: vendor.environment } as any);
  const [{ id }] = await vendor.sql(`
    insert into ready_outbox (notification_id, device_id, lane, app_id, sealed_content, lease, leased_until)
    values (gen_random_uuid(), gen_random_uuid(), 'lane', '', '', gen_random_uuid(), now() + interval '1 hour') returning id`);
  const lease = { rowId: id, token: randomUUID(), generation: 0 } as any;
  await storage.readyClaims.redirect([{ lease, lane: undefined }]).finally(storage.close);
  expect(await vendor.sql("select from ready_outbox where lease is not null and parked_at is null")).toHaveLength(1);
});

test.each(["iOS", "Android"] as const)(
  "a dead pushkey on %s is reported again and again, until it is renewed",
  async (platform) => {
    const device = newDevice(platform, { pushkey_ts: nowSeconds() - 10 });
    const fault = { platform, push_token: device.pushkey };
    vendor.simulators.setFault({ ...fault, mode: "unregistered" });
    expect(await push(device)).toMatchObject(SUCCESS);
    const requests = vendor.simulators.traffic(platform).requests;
    const rejected = { status: "failed", rejected: [device.pushkey] };
    expect([await push(device), await push({ ...device, pushkey_ts: undefined })]).toMatchObject([rejected, rejected]);
    const notification = { devices: [device, newDevice("Huawei")] };
    expect((await vendor.post("/push/v1/notify", { notification })).body).toEqual({ rejected: [device.pushkey] });
    expect(
      (await vendor.post("/push/v1/notify/batch", { notifications: [{ id: "1", notification }] })).body,
    ).toMatchObject({
      results: [{ status: "partial", rejected: [device.pushkey] }],
      summary: { partial: 1 },
    });
    expect(vendor.simulators.traffic(platform).requests).toBe(requests);

    vendor.simulators.setFault({ ...fault, mode: "ok" });
    expect(await push({ ...device, pushkey_ts: nowSeconds() + 2 })).toMatchObject(SUCCESS);
    expect(await push(device)).toMatchObject(SUCCESS);
    expect(vendor.received(device)).toHaveLength(2);
  },
);

test("a pushkey that was renewed after Apple's time of death is not reported", async () => {
  const device = newDevice("iOS", { pushkey_ts: nowSeconds() - 10 });
  const timestamp_ms = Date.now() - 60_000;
  vendor.simulators.setFault({
    platform: "iOS",
    mode: "unregistered",
    push_token: device.pushkey,
    timestamp_ms,
    count: 2,
  });
  expect([await push(device), await push(device)]).toMatchObject([SUCCESS, SUCCESS]);
  expect(vendor.received(device)).toHaveLength(2);
});

test("a renewal that is refused too leaves the death known, and is reported after three days", async () => {
  const device = newDevice("iOS", { pushkey_ts: undefined });
  const timestamp_ms = Date.now() - 1_000_000;
  const fault = { platform: "iOS", mode: "unregistered", push_token: device.pushkey } as const;
  vendor.simulators.setFault({ ...fault, timestamp_ms });
  const renewed = { ...device, pushkey_ts: nowSeconds() - 500 };
  const rejected = { rejected: [device.pushkey] };
  expect([await push(device), await push(renewed), await push(device)]).toMatchObject([SUCCESS, SUCCESS, rejected]);
  await daysPass(3);
  await pushAll(newDevices(40));
  expect([await push(renewed), await push(renewed)]).toMatchObject([SUCCESS, rejected]);
});

test("a time of renewal that lies in the future, such as one in milliseconds, is no renewal", async () => {
  const device = newDevice("Android", { pushkey_ts: Date.now() });
  vendor.simulators.setFault({ platform: "Android", mode: "unregistered", push_token: device.pushkey });
  expect([await push(device), await push(device)]).toMatchObject([SUCCESS, { rejected: [device.pushkey] }]);
});

describe("a pushkey whose answer a wrong set-up would also give", () => {
  function foreignDevice() {
    const device = newDevice();
    vendor.simulators.setFault({
      platform: "iOS",
      mode: "error",
      reason: "BadDeviceToken",
      push_token: device.pushkey,
    });
    return device;
  }

  test("is reported only after failing for three days while most others worked", async () => {
    const device = foreignDevice();
    await push(device);
    await daysPass(2);
    await pushAll(newDevices(40));
    expect([await push(device), await push(device)]).toMatchObject([SUCCESS, SUCCESS]);
    await daysPass(1);
    expect([await push(device), await push(device)]).toMatchObject([SUCCESS, { rejected: [device.pushkey] }]);
    await vendor.updateTenant({});
    await eventually(async () => expect(await push(device)).toMatchObject(SUCCESS));
  });

  test.each<[string, () => Promise<unknown>]>([
    ["nobody else was served", async () => undefined],
    ["only another app worked", () => pushAll(Array.from({ length: 40 }, () => newDevice("Android")))],
    ["only a few phones worked, however often", () => pushAll(Array(20).fill(newDevices(3)).flat())],
    ["most others failed too", () => pushAll([...newDevices(30), ...Array.from({ length: 60 }, foreignDevice)])],
  ])("is never reported if %s", async (_name, meanwhile) => {
    const device = foreignDevice();
    await pushAll(newDevices(50));
    await push(device);
    await daysPass(4);
    await meanwhile();
    expect([await push(device), await push(device)]).toMatchObject([SUCCESS, SUCCESS]);
  });

  test("gets its held pushes once another has reached it", async () => {
    const device = foreignDevice();
    await push(device);
    expect(await held()).toBe(1);
    vendor.simulators.setFault({ platform: "iOS", mode: "ok", push_token: device.pushkey });
    await push(device);
    await eventually(() => expect(vendor.received(device)).toHaveLength(2), 5000);
  });

  test("has its pushes held, and they arrive once the environment is mended", async () => {
    await useEnvironment("development");
    const devices = newDevices(3);
    await eventually(async () => (await push(newDevice()), expect(await held()).toBeGreaterThan(0)));
    await pushAll([...devices, ...devices]);
    const { queues } = await vendor.admin((admin) => admin.getOutboxStatus({}));
    expect(queues).toMatchObject([
      { tenantId: vendor.tenantId, platform: Platform.IOS, heldCount: 7n, lastReason: "BadDeviceToken" },
    ]);
    await useEnvironment("production");
    await eventually(() => expect(devices.map((device) => vendor.received(device).length)).toEqual([2, 2, 2]));
  });
});

test("pushes follow their route, and a wrong or missing one rejects nothing", async () => {
  const cli = (...args: string[]) => runCli(["tenant", ...args], { env: vendor.environment });
  expect(await cli("update", vendor.tenantId, "--route", "moving=ios")).toMatchObject({ code: 0 });
  const device = { app_id: "moving", pushkey: "not:hex" };
  expect([await push(device), await push(device), await held()]).toMatchObject([SUCCESS, SUCCESS, 2]);

  const other = { name: "Other", credentials: credentialsToMessage({ Android: vendor.secrets.providers.Android }) };
  const add = (platform: Platform) =>
    vendor.admin((admin) => admin.createTenant({ ...other, routes: [{ appId: "moving", platform }] }));
  await expect(add(Platform.ANDROID)).rejects.toThrow(`moving belongs to tenant ${vendor.tenantId}`);
  await expect(vendor.updateTenant({ removePlatforms: [Platform.IOS] })).rejects.toThrow(`${APP_IDS.iOS} leads to iOS`);
  await vendor.updateTenant({ removeRoutes: ["moving"] });
  await eventually(async () => expect(await push(device)).toMatchObject({ status: "failed", rejected: [] }));
  await expect(add(Platform.HUAWEI)).rejects.toThrow("no credentials");
  const { tenant } = await add(Platform.ANDROID);
  await eventually(() => expect(vendor.received(device).length).toBeGreaterThanOrEqual(2));
  expect(JSON.parse((await cli("show", tenant!.tenantId, "--json")).stdout).routes).toEqual({ moving: "Android" });

  vendor.simulators.setFault({ platform: "Android", mode: "down" });
  await vendor.send(itemFor(device));
  await vendor.admin((admin) => admin.deleteTenant({ tenantId: tenant!.tenantId }));
  await eventually(async () =>
    expect(await vendor.sql("select last_reason from ready_outbox")).toEqual([{ last_reason: "NoRoute" }]),
  );
  vendor.simulators.setFault({ platform: "Android", mode: "ok" });
  await vendor.updateTenant({ routes: [{ appId: "moving", platform: Platform.ANDROID }] });
  await eventually(async () => expect(await vendor.sql("select from ready_outbox")).toEqual([]));
});

test("what waits is sealed, and neither a push nor a dead pushkey outlasts its time", async () => {
  const [dead, foreign, parked, waiting] = newDevices(4);
  const faults = [
    { mode: "unregistered" },
    { mode: "error", reason: "BadDeviceToken" },
    { mode: "error", reason: "PayloadTooLarge" },
    { mode: "down" },
  ] as const;
  const items = [dead, foreign, parked, waiting].map((device, index) => {
    vendor.simulators.setFault({ platform: "iOS", push_token: device.pushkey, ...faults[index] });
    return itemFor(device, { key_identifier: "identifier-of-the-key" });
  });
  await vendor.send(...items);
  await eventually(async () =>
    expect(await vendor.sql("select from ready_outbox where last_reason is not null")).toHaveLength(3),
  );
  const tables = await vendor.sql("select tablename from pg_tables where schemaname = 'public'");
  const everything = JSON.stringify([
    await Promise.all(tables.map(({ tablename }) => vendor.sql(`select t::text from ${tablename} t`))),
    vendor.logs,
    await vendor.gateway.telemetry.metrics.metrics(),
  ]);
  const secrets = items.flatMap(({ notification: n }: any) => [
    n.device.pushkey,
    n.ciphertext.slice(0, 40),
    n.key_identifier,
  ]);
  expect(everything).toContain("PayloadTooLarge");
  expect(
    secrets.filter((each) => everything.includes(each) || everything.includes(Buffer.from(each).toString("hex"))),
  ).toEqual([]);

  // A second replica that expires twice a second, and remembers for two.
  const hasty = await vendor.addReplica({ ERP_NOTIFY_RETENTION_MS: "2000" });
  await vendor.sql("update ready_outbox set created_at = now() - interval '23:59'");
  const expired = (kind: string) => metricOf(hasty, "erp_notify_expired_total", { kind });
  await eventually(async () =>
    expect(await Promise.all(["held", "parked", "waiting"].map(expired))).toEqual([1, 1, 1]),
  );
  await eventually(async () =>
    expect(await vendor.sql("select from ready_outbox union all select from refused_pushkey")).toEqual([]),
  );
  await hasty.close();
});

test("A_27757: a push that is too old is not sent, and a replica that starts deletes it at once", async () => {
  await push(newDevice());
  const device = newDevice();
  vendor.simulators.setFault({
    platform: "iOS",
    mode: "error",
    reason: "ServiceUnavailable",
    push_token: device.pushkey,
    count: 1,
    retry_after_s: 600,
  });
  const waitsWith = (reason: string) =>
    eventually(async () =>
      expect(await vendor.sql("select last_reason from ready_outbox where lease is null")).toEqual([
        { last_reason: reason },
      ]),
    );
  await vendor.send(itemFor(device));
  await waitsWith("ServiceUnavailable");
  await vendor.sql("update ready_outbox set created_at = now() - interval '24 hours', due_at = now()");
  await waitsWith("TooOld");
  expect(vendor.received(device)).toEqual([]);
  const replica = await vendor.addReplica({});
  await eventually(async () => expect(await vendor.sql("select from ready_outbox")).toEqual([]));
  await replica.close();
});

test("killed during an outage, it delivers all that it has answered with success, under a new storage key too", async () => {
  await vendor.gateway.close();
  const env = { ...vendor.environment, ERP_NOTIFY_SEND_TIMEOUT_MS: "1000", ERP_NOTIFY_LEASE_MS: "2000" };
  const running = await serve(["push-gateway"], { env });
  vendor.simulators.setFault({ platform: "iOS", mode: "down" });
  const { send } = vendor.clientFor(vendor.secrets.certificates.fachdienst, running.url);
  const accepted: { pushkey: string }[] = [];
  const senders = Array.from({ length: 4 }, async () => {
    for (;;) {
      const devices = newDevices(10);
      await send(...devices.map((device) => itemFor(device)));
      if (accepted.push(...devices) >= 200) running.child.kill("SIGKILL");
    }
  });
  await Promise.allSettled(senders);
  await running.exited;
  await vendor.sql(
    "update ready_outbox set created_at = now() - interval '25 hours' where id = (select min(id) from ready_outbox)",
  );

  const key = `${randomBytes(32).toString("hex")}\n`;
  appendFileSync(env.ERP_NOTIFY_STORAGE_KEYS_FILE!, key);
  const options = storageOptionsOf({ serviceEnvironment: env });
  await vendor.sql("delete from replica");
  expect(await rotateStorageKey({ ...options, replicaWaitMs: 9000, onProgress() {} })).toMatchObject({ damaged: 0 });
  vendor.simulators.setFault({ platform: "iOS", mode: "ok" });
  await vendor.addReplica({ ERP_NOTIFY_STORAGE_KEYS_FILE: vendor.folder.write("only-new.txt", key) });
  await vendor.drained();
  // All but the one that grew too old meanwhile.
  expect(accepted.filter((device) => vendor.received(device).length === 0)).toHaveLength(1);
});
