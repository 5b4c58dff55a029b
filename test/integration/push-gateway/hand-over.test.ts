// A push whose lane has room goes from its commit straight to the provider.
import { randomBytes } from "node:crypto";
import { Platform } from "../../../gen/erp/notification/v1/notification_pb.js";
import { PLATFORMS } from "../../../src/protocol/platform.js";
import { withClient } from "../../../src/storage/database/connection.js";
import { eventually } from "../../support/eventually.js";
import { serve } from "../../support/processes.js";
import { itemFor, newDevice, newDevices, useVendor } from "../../support/successor/push-gateway.js";

const vendor = useVendor({ ERP_NOTIFY_APNS_CONCURRENCY: "20" });
const itemsFor = (devices: object[]) => devices.map((device) => itemFor(device));
const arrivals = (devices: { pushkey: string }[]) => devices.map((device) => vendor.received(device).length);
const notify = (devices: object[]) => vendor.post("/push/v1/notify", { notification: { devices } });

/** A deferred trigger makes the statement succeed, and its commit fail. */
async function whileRefusing(action: "insert" | "update", work: () => Promise<void>) {
  await vendor.sql(`
    create function refuse() returns trigger language plpgsql as $$ begin raise using errcode = '53100'; end $$;
    create constraint trigger refuse after ${action} on ready_outbox initially deferred for each row execute function refuse()`);
  await work().finally(() => vendor.sql("drop function refuse cascade"));
}

test("it needs no claim, and repeats and dead pushkeys are still left out", async () => {
  const [dead, ...devices] = newDevices(40);
  vendor.simulators.setFault({ platform: "iOS", mode: "unregistered", push_token: dead.pushkey, count: 1 });
  await vendor.send(itemFor(dead));
  await vendor.drained();

  const others = [newDevice("Android"), newDevice("Huawei")];
  const items = itemsFor([dead, ...devices, ...others]);
  await whileRefusing("update", async () => {
    for (let round = 0; round < 2; round++) {
      expect((await vendor.send(...items))[0]).toMatchObject({ rejected: [dead.pushkey] });
      await vendor.drained();
    }
  });
  expect(arrivals([dead, ...devices, ...others])).toEqual([0, ...Array(41).fill(1)]);
});

test("nothing is sent of a commit that fails, and its room is free again", async () => {
  const refused = newDevices(2000);
  await whileRefusing("insert", async () => {
    for (const devices of [refused, newDevices(1000)]) expect((await notify(devices)).status).toBe(503);
  });
  const device = newDevice();
  await whileRefusing("update", async () => {
    await vendor.send(itemFor(device));
    await vendor.drained();
  });
  expect(arrivals([device, ...refused])).toEqual([1, ...Array(2000).fill(0)]);
});

test("what waits too long for a slot is claimed later, and arrives once", async () => {
  const devices = newDevices(60);
  vendor.simulators.setFault({ platform: "iOS", mode: "slow", delay_ms: 4000, count: 20 });
  await vendor.send(...itemsFor(devices));
  await eventually(async () =>
    expect(await vendor.sql("select from ready_outbox where last_reason = 'NotTried'")).toHaveLength(40),
  );
  await vendor.drained();
  expect(arrivals(devices)).toEqual(Array(60).fill(1));
});

test.each(PLATFORMS)("on %s, a first attempt and a retry carry the ciphertext as it was spelt", async (platform) => {
  const bytes = randomBytes(1052);
  const standard = bytes.toString("base64");
  for (const ciphertext of [standard, `${bytes.toString("base64url")}=`, `${standard.slice(0, -2)}B=`]) {
    const [first, retried] = [newDevice(platform), newDevice(platform)];
    vendor.simulators.setFault({ platform, mode: "down", push_token: retried.pushkey, count: 1 });
    await vendor.send(itemFor(first, { ciphertext }), itemFor(retried, { ciphertext }));
    await vendor.drained();
    const members = { ciphertext, time_message_encrypted: "2026-01", key_identifier: "Key-1" };
    expect([vendor.received(first), vendor.received(retried)]).toEqual([[members], [members]]);
  }
});

test("a push follows a route that changes before or during its commit", async () => {
  // Two commits run at once, so the third push waits for its own.
  const devices = [1, 2, 3].map(() => newDevice("iOS", { app_id: "moving" }));
  await vendor.updateTenant({ routes: [{ appId: "moving", platform: Platform.IOS }] });
  await vendor.send(itemFor(newDevice("iOS", { app_id: "moving" })));
  await vendor.drained();

  await withClient({ url: vendor.environment.ERP_NOTIFY_DATABASE_URL! }, async (client) => {
    await client.query("begin; lock table idempotency_key");
    const sent = Promise.all(devices.map((device) => vendor.send(itemFor(device))));
    await eventually(async () => expect(await vendor.sql("select from pg_locks where not granted")).toHaveLength(2));
    await vendor.updateTenant({
      routes: [
        { appId: "moving", platform: Platform.ANDROID },
        { appId: "new", platform: Platform.ANDROID },
      ],
    });
    // This is answered only once the gateway has read the change.
    const [unusable] = await vendor.send(itemFor({ app_id: "new", pushkey: "" }));
    expect(unusable.error).toMatch(/^pushkey/);
    await client.query("commit");
    await sent;
  });
  await vendor.drained();
  for (const { pushkey } of devices) expect(vendor.simulators.pushes(pushkey)).toMatchObject([{ platform: "Android" }]);
});

test("those that a killed process held are delivered by another", async () => {
  await vendor.gateway.close();
  const env = { ...vendor.environment, ERP_NOTIFY_SEND_TIMEOUT_MS: "2000", ERP_NOTIFY_LEASE_MS: "4000" };
  const running = await serve(["push-gateway"], { env });
  const { send } = vendor.clientFor(vendor.secrets.certificates.fachdienst, running.url);
  vendor.simulators.setFault({ platform: "iOS", mode: "slow", delay_ms: 600_000 });
  const devices = newDevices(60);
  await send(...itemsFor(devices));
  await running.stop("SIGKILL");
  expect(await vendor.sql("select from ready_outbox where lease is not null")).toHaveLength(60);

  vendor.simulators.setFault({ platform: "iOS", mode: "ok" });
  await vendor.addReplica();
  await vendor.drained();
  expect(arrivals(devices)).toEqual(Array(60).fill(1));
});
