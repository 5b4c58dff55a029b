import { createHmac } from "node:crypto";
import { readFileSync } from "node:fs";
import { jest } from "@jest/globals";
import fc from "fast-check";
import { Platform } from "../../../../gen/erp/notification/v1/notification_pb.js";
import { KeyCheck } from "../../../../src/service/key-check.js";
import { withClient } from "../../../../src/storage/database/connection.js";
import { OutboxIntake } from "../../../../src/storage/outbox/intake.js";
import { PERSON_TABLES } from "../../../../src/storage/pseudonyms/person-tables.js";
import { RegistrationStore } from "../../../../src/storage/registrations/registration-store.js";
import { eventually } from "../../../support/eventually.js";
import { addPseudonymKey, spawnKeyMove } from "../../../support/pseudonym-keys.js";
import { useStack, type Device } from "../../../support/stack.js";
import { distinctPushes, interruptMove, move, openGateway, type TestGateway } from "./rig.js";

// Every test moves the same database on to a further key. Only those that start a worker deliver.
const stack = useStack({ service: { ERP_NOTIFY_SERVICE_MODE: "api" } });
const opened: TestGateway[] = [];
const addWorker = () => stack.addService({ ERP_NOTIFY_SERVICE_MODE: "worker" });
const addKey = () => addPseudonymKey(stack.folder, stack.gatewayEnvironment);

async function addGateway(settings = {}) {
  opened.push(await openGateway(stack, settings));
  return opened.at(-1)!;
}

async function registerAt(gateway: TestGateway, overrides: Partial<Device> = {}) {
  const device = stack.newDevice(overrides);
  expect((await gateway.register(device)).status).toBe(200);
  return device;
}

async function deliver() {
  const worker = await addWorker();
  await stack.drained().finally(() => worker.close());
}

beforeAll(() => stack.gateway.close());
afterEach(async () => {
  jest.restoreAllMocks();
  await Promise.all(opened.splice(0).map((gateway) => gateway.close()));
  await stack.sql("delete from registration");
});

test("the command moves registrations with their waiting, leased, parked and held pushes, and only once", async () => {
  const before = await addGateway();
  const device = await registerAt(before);
  const suspended = await registerAt(before);
  for (const each of [device, device, device, suspended]) await before.report(each);
  await stack.sql(`
    update outbox set lease = gen_random_uuid(), leased_until = now() + interval '1 hour' where id = 2;
    update outbox set parked_at = now() where id = 3;
    update outbox set parked_at = now(), held_revision = 1 where id = 4;
    insert into suspension select registration_id, now(), tenant_id, 1, 1, platform from outbox where id = 4`);
  const states = () => stack.sql("select to_jsonb(outbox) - 'sealed_event' from outbox order by id");
  const statesBefore = await states();

  const keyFile = addKey();
  const after = await addGateway();
  const { code, stdout } = await spawnKeyMove(stack.serviceEnvironment, keyFile, "--force").exited;
  expect([code, JSON.parse(stdout)]).toEqual([0, { fingerprint: after.fingerprints[0], moved: 2, damaged: 0 }]);
  expect(await move(stack, keyFile)).toMatchObject({ rows: 0 });

  const key = Buffer.from(readFileSync(keyFile, "utf8").trim(), "hex");
  const moved = ({ kvnr }: Device) => ({
    pseudonym: createHmac("sha256", key).update(stack.pseudonymOf(kvnr)).digest("hex"),
  });
  expect(await stack.sql("select pseudonym from registration order by id")).toEqual([device, suspended].map(moved));
  expect(await states()).toEqual(statesBefore);
  expect(await before.readiness()).toContain("is not the database's");

  await stack.sql("update outbox set leased_until = now() where id = 2");
  await stack.admin.replayParkedDeliveries({ selection: { case: "all", value: true } });
  await after.register(suspended);
  await deliver();
  expect([distinctPushes(stack, device), distinctPushes(stack, suspended)]).toEqual([3, 1]);
});

test("the move knows every table that has a pseudonym", async () => {
  const tables = await stack.sql(
    "select table_name as name from information_schema.columns where column_name = 'pseudonym'",
  );
  expect(tables.map(({ name }) => name).sort()).toEqual(PERSON_TABLES.map(({ name }) => name).sort());
});

test("a report that is repeated before, during and after a move is pushed once", async () => {
  const before = await addGateway();
  const device = await registerAt(before);
  const report = (gateway: TestGateway, ...keys: string[]) =>
    Promise.all(keys.map((idempotencyKey) => gateway.report(device, { idempotencyKey })));
  await report(before, "a", "b", "c");
  const keyFile = addKey();
  const after = await addGateway();
  await report(after, "a");
  await interruptMove(stack, keyFile);
  await report(after, "b", "d");
  await move(stack, keyFile);
  await report(await addGateway(), "c", "d");
  expect(await stack.sql("select from outbox")).toHaveLength(4);
});

test("a day after a move, the service is no longer told the old pseudonyms", async () => {
  await stack.sql("update pseudonym_key set moved_at = now() - interval '24 hours 1 minute'");
  const gateway = await addGateway();
  const serve = jest.spyOn(KeyCheck.prototype, "serve");
  const device = await registerAt(gateway);
  await gateway.report(device);
  const { userPseudonym, previousUserPseudonym } = gateway.pseudonymsOf(device.kvnr);
  const told = serve.mock.calls.map(([incoming]) => JSON.stringify(incoming));
  expect(told).toEqual(Array(2).fill(expect.stringContaining(userPseudonym)));
  expect(told.join()).not.toContain(previousUserPseudonym);
  expect(await stack.sql("select from outbox")).toHaveLength(1);
});

test("a call takes effect although a whole move passes between its check and its statement", async () => {
  const device = await registerAt(await addGateway());
  async function overtaken<T>(prototype: any, method: string, call: (gateway: TestGateway) => Promise<T>) {
    const keyFile = addKey();
    const original = prototype[method];
    const spy = jest.spyOn(prototype, method).mockImplementationOnce(async function (this: unknown, ...args) {
      await move(stack, keyFile);
      return original.apply(this, args);
    });
    const result = await call(await addGateway());
    expect([method, spy.mock.calls.length]).toEqual([method, 2]);
    spy.mockRestore();
    return result;
  }
  await overtaken(OutboxIntake.prototype, "findRecipients", (gateway) => gateway.report(device));
  await overtaken(OutboxIntake.prototype, "enqueue", (gateway) => gateway.report(device));
  await deliver();
  expect(distinctPushes(stack, device)).toBe(2);

  const store = RegistrationStore.prototype;
  await overtaken(store, "save", (gateway) => gateway.register(device));
  await overtaken(store, "setChannels", (gateway) => gateway.setChannels(device, []));
  expect((await overtaken(store, "find", (gateway) => gateway.channels(device))).body.channels).toEqual([]);
  expect((await overtaken(store, "list", (gateway) => gateway.apps(device))).body.apps).toHaveLength(1);
  expect((await overtaken(store, "remove", (gateway) => gateway.withdraw(device))).status).toBe(204);
  expect(await stack.sql("select from registration")).toEqual([]);
});

test("a move waits for a push that is being committed", async () => {
  const gateway = await addGateway();
  const device = await registerAt(gateway);
  const waiting = (count: number) =>
    eventually(async () =>
      expect(await stack.sql("select from pg_locks where locktype = 'advisory' and not granted")).toHaveLength(count),
    );
  await stack.sql(`
    create function stall() returns trigger language plpgsql as $$ begin perform pg_advisory_xact_lock(1); return null; end $$;
    create trigger stall after insert on outbox execute function stall()`);
  await withClient(stack.postgres, async (client) => {
    await client.query("select pg_advisory_lock(1)");
    const reported = gateway.report(device);
    await waiting(1);
    const moved = move(stack, addKey());
    await waiting(2);
    await client.query("select pg_advisory_unlock(1); drop function stall cascade");
    await Promise.all([reported, moved]);
  });
  await deliver();
  expect(distinctPushes(stack, device)).toBe(1);
});

test("a long backlog moves whole, a damaged value does not stop it, and a missing storage key changes nothing", async () => {
  const gateway = await addGateway();
  const device = await registerAt(gateway);
  const notifications = Array(700).fill({
    userPseudonym: gateway.pseudonymsOf(device.kvnr).userPseudonym,
    eventId: "task.close",
  });
  const headers = { "erp-notify-pseudonym-key": gateway.fingerprints[0] };
  for (let batch = 0; batch < 3; batch++) await stack.notifications.notifyBatch({ notifications }, { headers });
  const flip = (position: number) =>
    stack.sql(`update outbox set sealed_event = set_byte(sealed_event, ${position}, get_byte(sealed_event, ${position}) # 1)
               where id = (select max(id) from outbox)`);
  const keyFile = addKey();
  await flip(1);
  await expect(move(stack, keyFile)).rejects.toThrow("but the key file has only");
  await flip(1);
  await flip(20);
  expect(await move(stack, keyFile)).toMatchObject({ rows: 1, damaged: 1 });
  // Opens every value again.
  expect(await move(stack, addKey())).toMatchObject({ rows: 1, damaged: 1 });
});

test("an app that a caller has registered under both pseudonyms ends with the later registration", async () => {
  const device = await registerAt(await addGateway());
  const keyFile = addKey();
  const gateway = await addGateway();
  await interruptMove(stack, keyFile);
  const { appId, tenantId, pushToken, secret, month } = device;
  await stack.notifications.registerAppForUser(
    {
      ...{ ...gateway.pseudonymsOf(device.kvnr), previousUserPseudonym: "wrong", appId, tenantId, pushToken },
      ...{ platform: Platform.IOS, initialSharedSecret: secret, timeIssCreated: month, channels: { names: [] } },
    },
    { headers: { "erp-notify-pseudonym-key": gateway.fingerprints.slice(0, 2).join() } },
  );
  await move(stack, keyFile);
  expect(await stack.sql("select channels from registration")).toEqual([{ channels: [] }]);
});

test("apps and the workflow notice nothing of three moves with interruptions", async () => {
  const choices = fc.sample(fc.noBias(fc.nat(99)), 10_000);
  let chosen = 0;
  const choose = (below: number) => choices[chosen++ % choices.length] % below;
  const services = [stack.service, await stack.addService({ ERP_NOTIFY_SERVICE_MODE: "all" })];
  const worker = await addWorker();
  const addGateways = () => Promise.all(services.map(({ url }) => addGateway({ ERP_NOTIFY_SERVICE_URL: url })));
  let gateways = await addGateways();
  const gateway = () => gateways[choose(2)];

  // The rows between the people's make a move take several batches.
  const people: { device: Device; state: "on" | "muted" | "withdrawn"; due: number }[] = [];
  for (let index = 0; index < 24; index++) {
    const device = await registerAt(gateway(), { platform: index % 2 ? "iOS" : "Android" });
    people.push({ device, state: "on", due: 0 });
    if (index % 8 > 0) continue;
    await stack.sql(`
      insert into registration (created_at, renewed_at, app_id, tenant_id, token_digest, generation, pseudonym, platform, sealed_secrets, key_fingerprint)
      select created_at, renewed_at, app_id, tenant_id, gen_random_uuid(), 1, gen_random_uuid(), platform, sealed_secrets, key_fingerprint
      from (select * from registration limit 1) as sample, generate_series(1, 500)`);
  }

  async function act(person: (typeof people)[number]) {
    const { device, state } = person;
    const action = choose(10);
    if (action < 6) {
      const idempotencyKey = crypto.randomUUID();
      await Promise.all([gateway(), gateway()].map((each) => each.report(device, { idempotencyKey })));
      if (state === "on") person.due++;
    } else if (action < 8) {
      expect((await gateway().register({ ...device, channels: ["TASKS"] })).status).toBe(200);
      person.state = "on";
    } else {
      // Either of these drops the pushes that still wait.
      await eventually(() => expect(distinctPushes(stack, device)).toBe(person.due));
      const { status } = await (action === 8 ? gateway().setChannels(device, []) : gateway().withdraw(device));
      expect(status).toBe(state === "withdrawn" ? 404 : action === 8 ? 200 : 204);
      if (state !== "withdrawn") person.state = action === 8 ? "muted" : "withdrawn";
    }
  }

  /** Each lane has people of its own, so that the order of one person's calls is known. */
  async function underTraffic(step: () => Promise<unknown>) {
    let isDone = false;
    const lanes = [0, 1, 2].map(async (lane) => {
      do await act(people[3 * choose(8) + lane]);
      while (!isDone);
    });
    await Promise.all([step().finally(() => (isDone = true)), ...lanes]);
  }

  for (let round = 0; round < 3; round++) {
    const keyFile = addKey();
    await underTraffic(async () => (gateways = await addGateways()));
    await underTraffic(() => interruptMove(stack, keyFile, choose(2)));
    await underTraffic(() => interruptMove(stack, keyFile, 1));
    await underTraffic(() => Promise.all([move(stack, keyFile), move(stack, keyFile)]));
  }
  await stack.drained();
  await Promise.all([worker.close(), services[1].close()]);

  expect(people.map(({ device }) => distinctPushes(stack, device))).toEqual(people.map(({ due }) => due));
  const stored = await stack.sql("select pseudonym, channels from registration where pseudonym = any($1) order by 1", [
    people.flatMap(({ device }) => opened.map((each) => each.pseudonymsOf(device.kvnr).userPseudonym)),
  ]);
  const expected = people
    .filter(({ state }) => state !== "withdrawn")
    .map(({ device, state }) => [gateways[0].pseudonymsOf(device.kvnr).userPseudonym, state === "muted"]);
  expect(stored.map(({ pseudonym, channels }) => [pseudonym, channels?.length === 0])).toEqual(expected.sort());
  expect(await stack.sql("select key_fingerprint, count(*)::integer from registration group by 1")).toEqual([
    { key_fingerprint: gateways[0].fingerprints[0], count: 1500 + expected.length },
  ]);
  expect(await stack.sql("select from outbox")).toEqual([]);
});
