// Every later release must read all that a release has stored. A dump is never changed; a new format adds one.
import { readdirSync, readFileSync } from "node:fs";
import { startPushGateway } from "../../src/cli/wiring/push-gateway.js";
import { encryptFrame } from "../../src/delivery/events/encrypt.js";
import { sampleReport } from "../../src/sandbox/samples.js";
import { appMembers } from "../../src/sandbox/simulators/simulators.js";
import { createTrustingFetch } from "../../src/sandbox/trusting-fetch.js";
import { withClient } from "../../src/storage/database/connection.js";
import { MIGRATIONS } from "../../src/storage/migrations/index.js";
import { eventually } from "../support/eventually.js";
import { startStack, type Stack } from "../support/stack.js";
import { openStorageOf } from "../support/storage.js";
import { channelsPath, pusherBody, readPush } from "../support/successor/vendor-gateway.js";
import {
  devicesOf,
  IDEMPOTENCY_KEY,
  KEYS,
  MAPPING,
  PUSHER,
  PUSHER_DETAILS,
  READY,
  suspendedDeviceOf,
} from "./population.js";

const FOLDER = "test/compatibility/dumps";
const dumps = readdirSync(FOLDER);

test("the newest schema has a dump", () => {
  expect(dumps).toContain(`${MIGRATIONS.at(-1)!.name}.sql`);
});

/** Its address is not on this machine, so the push is taken as a worker would take it, but not sent. */
async function expectPusher(stack: Stack) {
  const get = async (path: string) => (await stack.call(PUSHER.kvnr, "GET", path)).body;
  expect((await get("/pushers/v1")).pushers).toEqual([{ ...pusherBody(PUSHER), encryption: undefined }]);
  expect((await get(channelsPath(PUSHER))).channels).toContainEqual({ id: "erp.task.close", status: "enabled" });

  const storage = await openStorageOf(stack);
  const [lane] = await storage.pusherQueue.dueLanes();
  const { events } = await storage.pusherClaims.claim(lane, { order: "oldest", limit: 9, leaseMs: 9000 });
  await storage.pusherQueue.complete(events.map(({ lease }) => lease)).finally(storage.close);
  expect(events).toMatchObject([{ channelId: "erp.task.close", details: { keyIdentifier: PUSHER.keyIdentifier } }]);
  const [{ keys, frame }] = events;
  expect(
    readPush(PUSHER, { ciphertext: encryptFrame(keys.key, frame), time_message_encrypted: keys.month }),
  ).toMatchObject({
    Identifier: PUSHER_DETAILS.prescriptionId,
    Product: PUSHER_DETAILS.product,
  });
}

async function expectReadyPushes(stack: Stack) {
  await stack.sql("update ready_outbox set created_at = now(); update refused_pushkey set refused_at = now()");
  const callers = [{ name: "caller", certificate: stack.tlsFiles.fachdienst.cert }];
  const settings = {
    ERP_NOTIFY_CALLERS_FILE: stack.folder.writeJson("callers.json", { callers }),
    ERP_NOTIFY_PUSH_GATEWAY_LISTEN: "127.0.0.1:0",
  };
  const gateway = await startPushGateway({ ...stack.serviceEnvironment, ...settings, ERP_NOTIFY_LOG_LEVEL: "silent" });
  try {
    await eventually(() => expect(stack.simulators.pushes(READY.pushkey).map(appMembers)).toEqual([READY.members]));
    const body = JSON.stringify({ notification: { devices: [{ app_id: READY.appId, pushkey: READY.deadPushkey }] } });
    const answer = await createTrustingFetch(stack.pem("fachdienst"))(`${gateway.url}/push/v1/notify`, {
      method: "POST",
      body,
    });
    expect(await answer.json()).toEqual({ rejected: [READY.deadPushkey] });
  } finally {
    await gateway.close();
  }
}

test.each(dumps)("%s opens and delivers after all migrations", async (name) => {
  const stack = await startStack({
    service: { ERP_NOTIFY_SERVICE_MODE: "api" },
    keys: KEYS,
    beforeMigrating: (database) =>
      withClient(database, (client) => client.query(readFileSync(`${FOLDER}/${name}`, "utf8"))),
  });
  try {
    // These are long past their time, and would be deleted.
    await stack.sql(`
      update idempotency_key set created_at = now();
      update suspension set suspended_at = now();
      update outbox set parked_at = now() where parked_at is not null`);
    const storage = await openStorageOf(stack);
    const tenants = (await storage.tenants.list().finally(storage.close)).filter(({ id }) => id !== stack.tenantId);
    expect(tenants.map(({ mapping }) => mapping)).toEqual([MAPPING, MAPPING]);
    for (const { credentials } of tenants) stack.simulators.trust(credentials);
    const devices = devicesOf(tenants.map(({ id }) => id));

    for (const { kvnr, appId, channels } of devices) {
      expect((await stack.rest(kvnr, "GET", `/channels/${appId}`)).body.channels).toEqual(
        channels ?? ["TASKS", "COMMUNICATION"],
      );
      await stack.workflow.reportOperation(sampleReport("task.activate", kvnr), { idempotencyKey: IDEMPOTENCY_KEY });
    }
    const { replayedCount } = await stack.admin.replayParkedDeliveries({ selection: { case: "all", value: true } });
    expect(replayedCount).toBe(1n);

    if (name >= "0005") await expectPusher(stack);
    if (name >= "0006") await expectReadyPushes(stack);
    await stack.addService({ ERP_NOTIFY_SERVICE_MODE: "worker" });
    await stack.drained();
    for (const device of devices) {
      const contents = stack.received(device).map(({ content }) => content!);
      expect(contents.map(({ event_id }) => event_id).sort()).toEqual(
        device.channels ? ["task.activate"] : ["communication.new", "task.activate"],
      );
      expect(contents).toContainEqual(expect.objectContaining({ trigger: "größer" }));
      expect(appMembers(stack.simulators.pushes(device.pushToken)[0]).key_identifier).toBe(
        name >= "0007" ? device.keyIdentifier : undefined,
      );
    }

    if (name >= "0002") {
      const suspended = suspendedDeviceOf(tenants.map(({ id }) => id));
      expect((await stack.rest(suspended.kvnr, "GET", "/apps")).body.apps).toEqual([]);
      expect(stack.received(suspended)).toEqual([]);
      await stack.admin.updateTenant({ tenantId: suspended.tenantId });
      expect(await stack.awaitPushes(suspended)).toMatchObject([{ content: { event_id: "task.activate" } }]);
    }

    // Token digests still match: a reinstalled app replaces its old registration.
    await stack.register({ ...devices[0], appId: "00000000-0000-4000-8000-0000000000ff" });
    expect((await stack.rest(devices[0].kvnr, "GET", "/apps")).body.apps).toHaveLength(3);
  } finally {
    await stack.close();
  }
});
