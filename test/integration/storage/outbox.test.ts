// The test plays the workers, so that it can put them in the worst order.
import { randomBytes } from "node:crypto";
import { jest } from "@jest/globals";
import { advanceKeys, deriveMonthKeys } from "../../../src/protocol/key-chain.js";
import { withClient } from "../../../src/storage/database/connection.js";
import { Database, HOT_PATH } from "../../../src/storage/database/database.js";
import { sweep } from "../../../src/storage/outbox/housekeeping.js";
import type { Storage } from "../../../src/storage/storage.js";
import { eventually } from "../../support/eventually.js";
import { useStack, type Device } from "../../support/stack.js";
import { openStorageOf } from "../../support/storage.js";

const stack = useStack({ service: { ERP_NOTIFY_SERVICE_MODE: "api" } });
let storage: Storage;
let device: Device;

beforeEach(async () => {
  storage = await openStorageOf(stack);
  await stack.sql("delete from registration; delete from outbox; delete from idempotency_key");
  device = await stack.register();
  await stack.trigger(device.kvnr);
});
afterEach(() => storage.close());

const lane = () => ({ tenantId: stack.tenantId, platform: "iOS" as const, tenantRevision: 1 });
const claim = (more = {}) => storage.claims.claim({ ...lane(), limit: 10, leaseMs: 60_000, order: "oldest", ...more });
const claimOne = async (more = {}) => (await claim(more)).events[0];
const count = async (table: string) => (await stack.sql(`select from ${table}`)).length;
const refusal = (lease) => ({ lease, reason: "Refused", delayMs: 60_000 });
const renew = () => stack.register({ ...device, secret: randomBytes(32).toString("hex") });

test("workers that claim at once never get the same row", async () => {
  const notification = { userPseudonym: stack.pseudonymOf(device.kvnr), eventId: "task.close" };
  await stack.notifications.notifyBatch({ notifications: Array(199).fill(notification) });
  const claims = await Promise.all(Array.from({ length: 8 }, () => claim({ limit: 30 })));
  const ids = [...claims, await claim({ limit: 200 })].flatMap(({ events }) =>
    events.map(({ notificationId }) => notificationId),
  );
  expect([ids.length, new Set(ids).size]).toEqual([200, 200]);
});

test("a worker whose lease ran out can neither settle the row nor delete the registration", async () => {
  const slow = await claimOne({ leaseMs: 0 });
  const successor = await claimOne();
  expect(successor.notificationId).toBe(slow.notificationId);
  const before = await stack.sql("select * from outbox");

  const dead = { pushToken: device.pushToken, deadSinceMs: Date.now() + 1000 };
  await storage.settlements.complete([slow.lease]);
  await storage.settlements.release(lane(), [{ lease: slow.lease, reason: "Late", delayMs: 0, park: true }]);
  expect(await storage.deviceSettlements.deleteDead(lane(), [{ ...dead, lease: slow.lease }])).toBe(0);
  expect(await storage.deviceSettlements.suspend(lane(), [refusal(slow.lease)])).toBe(0);
  expect(await stack.sql("select * from outbox")).toEqual(before);

  expect(await storage.deviceSettlements.deleteDead(lane(), [{ ...dead, lease: successor.lease }])).toBe(1);
  expect(await count("outbox")).toBe(0);
});

test("a key roll that was read before a re-registration does not overwrite it", async () => {
  const push = await claimOne({ leaseMs: 0 });
  const renewed = await renew();
  await storage.claims.saveRolledKeys([{ event: push, keys: advanceKeys(push.keys, "2099-01") }]);
  const expected = deriveMonthKeys(Buffer.from(renewed.secret, "hex"), renewed.month);
  expect(Buffer.from((await claimOne()).keys.key)).toEqual(Buffer.from(expected.key));
});

test("a send that crossed a re-registration is neither completed, delayed nor parked, and deletes nothing", async () => {
  const { lease } = await claimOne();
  await renew();
  expect(await storage.settlements.complete([lease])).toEqual([lease]);
  const dead = { lease, pushToken: device.pushToken, deadSinceMs: lease.claimedAtMs };
  expect(await storage.deviceSettlements.deleteDead(lane(), [dead])).toBe(0);
  expect(await storage.deviceSettlements.suspend(lane(), [refusal(lease)])).toBe(0);
  await storage.settlements.release(lane(), [{ lease, reason: "Old", delayMs: 60_000, park: true }]);
  expect((await claim()).events).toHaveLength(1);
});

test("a refusal under credentials that have since been replaced suspends, delays and parks nothing", async () => {
  const { tenantId } = await stack.addTenant();
  const other = await stack.register({ tenantId });
  await stack.trigger(other.kvnr);
  const { lease } = await claimOne({ tenantId });
  await stack.trigger(other.kvnr);
  await stack.admin.updateTenant({ tenantId, name: "Mended" });
  const [stale, releases] = [{ ...lane(), tenantId }, [{ ...refusal(lease), park: true }]];
  expect(await storage.deviceSettlements.suspend(stale, releases)).toBe(0);
  await storage.deviceSettlements.postpone(stale, releases);
  await storage.settlements.release(stale, releases);
  expect((await claim({ tenantId, tenantRevision: 2 })).events).toHaveLength(2);
});

test("a suspension that meets a re-registration in mid-transaction holds nothing", async () => {
  const { lease } = await claimOne();
  await withClient(stack.postgres, async (client) => {
    await client.query("begin; update registration set generation = generation + 1");
    const suspending = storage.deviceSettlements.suspend(lane(), [refusal(lease)]);
    await eventually(async () => expect(await stack.sql("select from pg_locks where not granted")).toHaveLength(1));
    await client.query("commit");
    expect(await suspending).toBe(0);
  });
  expect(await stack.sql("select parked_at from outbox")).toEqual([{ parked_at: null }]);
});

test("waking a lane ends back-offs, but not a pause that the provider asked for", async () => {
  await stack.trigger(device.kvnr);
  const [plain, asked] = (await claim()).events;
  await storage.settlements.release(lane(), [
    { lease: plain.lease, reason: "Down", delayMs: 60_000 },
    { lease: asked.lease, reason: "Quota", delayMs: 60_000, notBeforeMs: 50_000 },
  ]);
  expect((await claim()).events).toEqual([]);
  await storage.settlements.wake(lane());
  expect((await claim()).events).toMatchObject([{ notificationId: plain.notificationId, lease: { attempts: 2 } }]);
});

test("a probe takes the least tried row, even if failing ones fell due later", async () => {
  const [{ notification_id }] = await stack.sql("select notification_id from outbox");
  await stack.trigger(device.kvnr);
  await stack.sql("update outbox set attempts = 7 where notification_id <> $1", [notification_id]);
  expect((await claim({ order: "least-tried", limit: 1 })).events).toMatchObject([{ notificationId: notification_id }]);
});

test("a tenant whose key is missing still has its pushes accepted, and keeps its credentials", async () => {
  const { tenantId } = await stack.addTenant();
  const other = await stack.register({ tenantId });
  await stack.sql(
    "update tenant set sealed_credentials = overlay(sealed_credentials placing 'lost' from 2), revision = 2 where id = $1",
    [tenantId],
  );
  await stack.trigger(other.kvnr);
  expect(await count("outbox")).toBe(2);
  await expect(stack.register({ tenantId })).rejects.toThrow("503");
  await expect(stack.admin.updateTenant({ tenantId, name: "New" })).rejects.toThrow("the key file has only");
  expect(await stack.admin.deleteTenant({ tenantId })).toMatchObject({ registrationCount: 1n });
});

test("a worker with a stale copy of the tenant gets nothing", async () => {
  expect((await claim({ tenantRevision: 0 })).events).toEqual([]);
});

test("a sealed value does not open in another row", async () => {
  await stack.sql("update registration set pseudonym = 'a victim'");
  expect(await claim()).toMatchObject({ events: [], unopened: [{ reason: "SealBroken" }] });
});

test("swapping two registrations' ids does not hand one person's event to the other", async () => {
  const other = await stack.register();
  await stack.sql("update registration set id = -id");
  await stack.sql("update registration set id = (select registration_id from outbox) where app_id = $1", [other.appId]);
  expect(await claim()).toMatchObject({ events: [], unopened: [{ reason: "SealBroken" }] });
});

test("a row accepted just as its registration went is dropped when claimed", async () => {
  await stack.sql("update outbox set registration_id = 0");
  expect(await claim()).toMatchObject({ events: [], unsendable: [] });
  expect(await count("outbox")).toBe(0);
});

test("the sweep forgets keys after 24 hours, and lets rows whose tenant is gone follow their registration", async () => {
  await stack.trigger(device.kvnr);
  await stack.sql(`
    update idempotency_key set created_at = now() - interval '23 hours 59 minutes';
    insert into idempotency_key values (gen_random_uuid(), now() - interval '24 hours 1 minute');
    update outbox set tenant_id = gen_random_uuid(), registration_id = case when id = (select min(id) from outbox) then 0 else registration_id end`);
  const database = await Database.open({ url: stack.postgres.url });
  await sweep(database, new AbortController().signal).finally(() => database.close());
  expect(await count("idempotency_key")).toBe(2);
  expect(await stack.sql("select tenant_id from outbox")).toEqual([{ tenant_id: stack.tenantId }]);
});

test("plans made while the tables are empty do not read all of them once they are full", async () => {
  const run = jest.spyOn(Database.prototype, "run");
  await storage.intake.findRecipients(["someone"], (await storage.pseudonyms.read()).revision);
  const event = await claimOne();
  const { lease } = event;
  await claim({ order: "least-tried" });
  await storage.claims.dueLanes([lane()]);
  await storage.claims.saveRolledKeys([{ event, keys: event.keys }]);
  await storage.settlements.release(lane(), [{ lease, reason: "Down", delayMs: 0 }]);
  await storage.settlements.complete([lease]);
  await storage.settlements.wake(lane());
  await storage.deviceSettlements.deleteDead(lane(), [{ lease, pushToken: "aa", deadSinceMs: 0 }]);
  await storage.deviceSettlements.suspend(lane(), [refusal(lease)]);
  await storage.deviceSettlements.postpone(lane(), [refusal(lease)]);
  const { signal } = new AbortController();
  await storage.retention.releaseLifted(signal);
  await storage.retention.expire(60_000, [lane()], () => undefined, signal);
  await stack.sql("update outbox set registration_id = 0");
  await claim();
  const database = await Database.open({ url: stack.postgres.url });
  await sweep(database, new AbortController().signal).finally(() => database.close());
  const statements = new Map(run.mock.calls.map(([{ name, text }]) => [name, text]));
  run.mockRestore();
  expect([...statements.keys()]).toEqual(
    expect.arrayContaining([
      "find-recipients",
      "claim-oldest-of-outbox",
      "complete",
      "drop-orphans",
      "clear-tenantless-rows",
    ]),
  );
  await stack.sql(`
    insert into outbox (notification_id, registration_id, tenant_id, platform, sealed_event)
    select gen_random_uuid(), n, gen_random_uuid(), 'iOS', '' from generate_series(1, 20000) as n;
    delete from outbox; delete from registration`);
  await stack.sql("vacuum analyze");

  const fullScans: string[] = [];
  await withClient(stack.postgres, async (_command, sessions) => {
    const client = await sessions.open(HOT_PATH);
    for (const [name, text] of statements) {
      const { rows } = await client.query(`explain (generic_plan, format json) ${text}`);
      fullScans.push(...fullScansIn(rows[0]["QUERY PLAN"][0].Plan).map((scan) => `${name}: ${scan}`));
    }
  });
  expect(fullScans).toEqual([]);
});

const LEADING_COLUMNS = {
  outbox_pkey: "id",
  outbox_due_index: "tenant_id",
  outbox_parked_index: "id",
  outbox_expiry_index: "parked_at",
  outbox_held_index: "tenant_id",
  suspension_pkey: "registration_id",
  suspension_suspended_at_index: "suspended_at",
  suspension_tenant_id_tenant_revision_index: "tenant_id",
  outbox_registration_id_index: "registration_id",
  registration_pkey: "id",
  registration_pseudonym_app_id_unique: "pseudonym",
  registration_tenant_id_index: "tenant_id",
  registration_token_digest_index: "token_digest",
};

/** Scans of the large tables that are not narrowed by row address or by an index's first column. */
function fullScansIn(node, parent?): string[] {
  const isScan =
    node["Node Type"].endsWith("Scan") && ["outbox", "registration", "suspension"].includes(node["Relation Name"]);
  const isNarrowed = node["TID Cond"] || node["Index Cond"]?.includes(`(${LEADING_COLUMNS[node["Index Name"]]} `);
  const stopsAtFirstRow = parent?.["Node Type"] === "Limit" && node["Index Name"] && !node.Filter;
  return [
    ...(isScan && !isNarrowed && !stopsAtFirstRow ? [`${node["Node Type"]} ${node["Index Name"] ?? node.Alias}`] : []),
    ...(node.Plans ?? []).flatMap((child) => fullScansIn(child, node)),
  ];
}
