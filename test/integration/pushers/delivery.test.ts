import { setTimeout as sleep } from "node:timers/promises";
import { createNotificationClient, Operation } from "../../../src/client/index.js";
import { CHANNEL_IDS } from "../../../src/protocol/channels.js";
import { addMonths } from "../../../src/protocol/month.js";
import { sampleChannelReport, sampleReport } from "../../../src/sandbox/samples.js";
import { metricOf } from "../../support/delivery.js";
import { eventually } from "../../support/eventually.js";
import { randomKvnr, useStack } from "../../support/stack.js";
import {
  allowGateways,
  channelsPath,
  newPusher,
  readPush,
  resultsFor,
  setPusher,
  setPusherDirectly,
  setting,
  startVendorGateway,
  type Answer,
  type Item,
  type Pusher,
  type VendorGateway,
} from "../../support/successor/vendor-gateway.js";

// The short retention time makes the expiry run often.
const stack = useStack({ service: { ERP_NOTIFY_SEND_TIMEOUT_MS: "2000", ERP_NOTIFY_RETENTION_MS: "2000" } });
let vendor: VendorGateway;
let neighbour: VendorGateway;
let url: string;
let urls = 0;

beforeAll(async () => {
  [vendor, neighbour] = await Promise.all([1, 2].map(() => startVendorGateway(stack.pem("simulators"))));
  await allowGateways(stack, vendor.origin, neighbour.origin);
});
// A path of its own gives each test a lane of its own.
beforeEach(async () => {
  url = `${vendor.origin}/${++urls}/push/v1/`;
  await stack.sql("delete from pusher");
  vendor.requests.length = 0;
  vendor.answer = (items) => resultsFor(items);
});
afterAll(() => [vendor, neighbour].forEach((each) => each.close()));

const add = (overrides: object = {}) => setPusherDirectly(stack, newPusher(url, overrides));
const addMany = (count: number, overrides: object = {}) =>
  Promise.all(Array.from({ length: count }, () => add(overrides)));
const notify = (...pushers: Pusher[]) =>
  stack.notifications.notifyBatch({
    notifications: pushers.map(({ kvnr }) => ({ userPseudonym: stack.pseudonymOf(kvnr), eventId: "task.activate" })),
  });
const contents = (pusher: Pusher, at = vendor) =>
  at.itemsFor(pusher).map(({ notification }) => readPush(pusher, notification));
const isFor = (pusher: Pusher) => (item: Item) => item.notification.key_identifier === pusher.keyIdentifier;
const exists = async ({ kvnr }: Pusher) =>
  (await stack.pushers.listPushers({ userPseudonym: stack.pseudonymOf(kvnr) })).pushers.length > 0;
const awaitReason = (reason: string) =>
  eventually(async () =>
    expect(await stack.sql("select last_reason from pusher_outbox")).toContainEqual({ last_reason: reason }),
  );
const parked = async () => (await stack.admin.listParkedDeliveries({})).deliveries;

test("a push goes to the stored URL with our certificate, and shows only what the app gave", async () => {
  const pusher = await setPusher(stack, newPusher(url, { data: { url, format: "x", nested: { a: 1 } } }));
  const plain = await add();
  const details = { prescriptionId: "160.000.000.000.123.76", product: "Ibuprofen", actorName: 'Apotheke "Süd"' };
  await stack.workflow.reportOperation({ ...sampleReport("task.accept", pusher.kvnr), ...details });
  await notify(plain);
  await stack.drained();

  expect(vendor.requests[0]).toMatchObject({
    path: `/${urls}/push/v1/notifyEncrypted/batch`,
    headers: { "content-type": "application/json", "x-request-id": expect.any(String) },
    client: "DNS:fachdienst.sandbox.invalid",
  });
  expect(vendor.itemsFor(pusher)).toEqual([
    {
      id: expect.stringMatching(/^[0-9a-f-]{36}$/),
      notification: {
        ciphertext: expect.stringMatching(/^[\w+/=]{1404}$/),
        time_message_encrypted: pusher.month,
        key_identifier: pusher.keyIdentifier,
        prio: "high",
        device: {
          app_id: pusher.appId,
          pushkey: pusher.pushkey,
          pushkey_ts: expect.closeTo(Date.now() / 1000, -3),
          data: { format: "x", nested: { a: 1 } },
        },
      },
    },
  ]);
  const common = { IdentifierType: "TaskId" };
  expect(contents(pusher)).toEqual([
    {
      ...common,
      ChannelId: "erp.task.accept",
      Identifier: details.prescriptionId,
      Product: "Ibuprofen",
      ActorName: details.actorName,
    },
  ]);
  expect(contents(plain)).toEqual([{ ...common, ChannelId: "erp.task.activate", Identifier: "" }]);
  expect(vendor.itemsFor(plain)[0].notification.device).not.toHaveProperty("data");
});

test("each of the 13 channels fires, and only for those who have switched it on", async () => {
  const [all, one] = [await add(), await add()];
  const off = setting("disabled", ...CHANNEL_IDS.filter((id) => id !== "erp.task.dispense"));
  await stack.call(one.kvnr, "POST", channelsPath(one), off);
  for (const channelId of CHANNEL_IDS) {
    for (const { kvnr } of [all, one]) {
      expect(await stack.workflow.reportOperation(sampleChannelReport(channelId, kvnr))).toMatchObject({ channelId });
    }
  }
  await stack.drained();
  expect(
    contents(all)
      .map(({ ChannelId }) => ChannelId)
      .sort(),
  ).toEqual([...CHANNEL_IDS].sort());
  expect(contents(one)).toMatchObject([{ ChannelId: "erp.task.dispense" }]);
});

test("one report commits the pushes of both generations together, under one key", async () => {
  const device = await stack.register();
  const pusher = await add({ kvnr: device.kvnr });
  const report = () =>
    stack.workflow.reportOperation(sampleReport("task.close", device.kvnr), { idempotencyKey: "once" });
  await stack.sql("alter table pusher_outbox add constraint refuse check (false) not valid");
  await expect(report()).rejects.toThrow();
  await stack.sql("alter table pusher_outbox drop constraint refuse");
  await stack.drained();
  expect(stack.received(device)).toEqual([]);

  await Promise.all([report(), report()]);
  await report();
  for (const prescriptionId of ["1", "2", "1"]) {
    const abroad = { operation: Operation.EU_PRESCRIPTION_GET, kvnr: device.kvnr, prescriptionId };
    await stack.workflow.reportOperation(abroad, { idempotencyKey: "once" });
  }
  await stack.drained();
  expect(stack.received(device)).toHaveLength(1);
  expect(
    contents(pusher)
      .map(({ Identifier }) => Identifier)
      .sort(),
  ).toEqual(["", "1", "2"]);
});

test("1,000 reports with the longest texts pass in one call", async () => {
  const text = "😀".repeat(300);
  const texts = { product: text, actorName: text, message: text, prescriptionId: "😀".repeat(50) };
  const pusher = await add();
  const reports = [pusher.kvnr, ...Array.from({ length: 999 }, randomKvnr)].map((kvnr) =>
    stack.workflow.reportOperation(
      { ...sampleReport("task.close", kvnr), ...texts },
      { idempotencyKey: "€".repeat(256) },
    ),
  );
  await Promise.all(reports);
  await stack.drained();
  expect(contents(pusher)).toMatchObject([{ Identifier: texts.prescriptionId, ActorName: "😀".repeat(97) + "..." }]);
});

test("a backlog travels in batches of at most 100 items and 256 kB", async () => {
  const pushers = await addMany(130, { pushkey: "k".repeat(512), data: { url, more: "x".repeat(900) } });
  await notify(...pushers, ...(await addMany(130)));
  await stack.drained();
  const sizes = vendor.requests.map(({ items }) => items.length);
  expect(sizes.reduce((sum, size) => sum + size)).toBe(260);
  expect(Math.max(...sizes)).toBeLessThanOrEqual(100);
  expect(sizes.length).toBeLessThanOrEqual(6);
  expect(Math.max(...vendor.requests.map(({ headers }) => Number(headers["content-length"])))).toBeLessThan(256_000);
});

describe("a push is tried again under the same id after", () => {
  const result = (members: object) => (items: Item[]) => resultsFor(items, () => members);
  test.each<[string, string, (items: Item[]) => Answer]>([
    ["a 503", "Http503", () => ({ status: 503 })],
    ["a 429", "Http429", () => ({ status: 429 })],
    ["a 401", "Http401", () => ({ status: 401 })],
    ["a 404", "Http404", () => ({ status: 404 })],
    ["a redirect", "Http307", () => ({ status: 307, headers: { location: `${neighbour.url}notifyEncrypted/batch` } })],
    [
      "a 500 that rejects it",
      "Http500",
      (items) => ({ ...resultsFor(items, (item) => ({ rejected: [item.notification.device.pushkey] })), status: 500 }),
    ],
    ["a page", "NoResult", () => ({ body: "<html>" })],
    ["odd results", "NoResult", () => ({ body: { results: [null, 1, [], { id: {} }] } })],
    ["another id's result", "NoResult", result({ id: "other" })],
    ["an unknown status", "NoResult", result({ status: "queued" })],
    ["failed", "Failed", result({ status: "failed", error: "no" })],
    ["too long an answer", "AnswerTooLarge", result({ error: "x".repeat(300_000) })],
    ["no answer", "Timeout", () => undefined],
  ])("%s", async (_name, reason, firstAnswer) => {
    const pusher = await add();
    const before = await metricOf(stack.service, "erp_notify_sends_total", { tenant: vendor.origin, reason });
    vendor.answer = (items) => (vendor.requests.length === 1 ? firstAnswer(items) : resultsFor(items));
    await notify(pusher);
    await stack.drained();
    const [first, second, ...more] = vendor.itemsFor(pusher);
    expect([second.id, more, neighbour.itemsFor(pusher)]).toEqual([first.id, [], []]);
    expect(second.notification.ciphertext).not.toBe(first.notification.ciphertext);
    expect(await metricOf(stack.service, "erp_notify_sends_total", { tenant: vendor.origin, reason })).toBe(before + 1);
    expect(await exists(pusher)).toBe(true);
  });
});

test("results count by id, and partial is done", async () => {
  const [done, failing] = await addMany(2);
  vendor.answer = (items) =>
    resultsFor(items.toReversed(), (item) => ({ status: isFor(done)(item) ? "partial" : "failed" }));
  await notify(done, failing);
  await stack.drained();
  expect([vendor.itemsFor(done).length, vendor.itemsFor(failing).length]).toEqual([1, 6]);
  expect(await parked()).toMatchObject([{ pushGateway: vendor.origin, tenantId: "", reason: "Failed" }]);

  vendor.answer = (items) => resultsFor(items);
  const replay = (pushGateway: string) =>
    stack.admin.replayParkedDeliveries({ selection: { case: "filter", value: { pushGateway } } });
  expect([(await replay(neighbour.origin)).replayedCount, (await replay(vendor.origin)).replayedCount]).toEqual([
    0n,
    1n,
  ]);
  await stack.drained();
  expect([vendor.itemsFor(failing).length, await parked()]).toEqual([7, []]);
});

test("Retry-After holds back everyone's pushes to that gateway", async () => {
  const [first, second] = await addMany(2);
  vendor.answer = (items) =>
    vendor.requests.length === 1 ? { status: 429, headers: { "retry-after": "1" } } : resultsFor(items);
  await notify(first);
  await awaitReason("Http429");
  await notify(second);
  await stack.drained();
  const [refused, ...later] = vendor.requests;
  expect(Math.min(...later.map(({ atMs }) => atMs)) - refused.atMs).toBeGreaterThanOrEqual(990);
});

test.each([400, 413])("a batch that gets %i is split, and only the item at fault is parked", async (status) => {
  const [bad, ...good] = await addMany(20);
  vendor.answer = (items) => (items.some(isFor(bad)) ? { status } : resultsFor(items));
  await notify(...good.slice(0, 7), bad, ...good.slice(7));
  await stack.drained();
  const taken = vendor.requests.filter(({ items }) => !items.some(isFor(bad))).flatMap(({ items }) => items);
  expect(new Set(taken.map(({ id }) => id)).size).toBe(19);
  expect(taken).toHaveLength(19);
  expect(await parked()).toMatchObject([{ reason: `Http${status}` }]);
});

test("an item that makes the gateway fail does not keep its batch from arriving", async () => {
  const [bad, ...good] = await addMany(30);
  vendor.answer = (items) => (items.some(isFor(bad)) ? { status: 500 } : resultsFor(items));
  await notify(bad, ...good);
  await eventually(async () => expect(await stack.sql("select from pusher_outbox")).toHaveLength(1));
  expect(await exists(bad)).toBe(true);
});

describe("a rejection", () => {
  test.each(["failed", "partial", "success"])(
    "with the status %s deletes the pusher and its pushes",
    async (status) => {
      const pusher = await add();
      vendor.answer = (items) => resultsFor(items, () => ({ status, rejected: [pusher.pushkey] }));
      await notify(pusher, pusher, pusher);
      await stack.drained();
      expect([await exists(pusher), vendor.itemsFor(pusher).length]).toEqual([false, 1]);
    },
  );

  test("reaches no pusher outside the request, and no other person's", async () => {
    const rejected = await add();
    const { pushkey, kvnr } = rejected;
    const [samePhone, inRequest, notInRequest] = [await add({ pushkey }), await add(), await add()];
    const elsewhere = await add({ kvnr, pushkey, appId: "other", data: { url: neighbour.url } });
    const everyKey = [pushkey, inRequest.pushkey, notInRequest.pushkey];
    vendor.answer = (items) => resultsFor(items, (item) => (isFor(rejected)(item) ? { rejected: everyKey } : {}));
    await notify(rejected, samePhone, inRequest);
    await stack.drained();
    expect(await Promise.all([samePhone, inRequest, notInRequest].map(exists))).toEqual([true, true, true]);
    expect((await stack.call(kvnr, "GET", "/pushers/v1")).body.pushers).toMatchObject([{ app_id: elsewhere.appId }]);
  });

  test("of a pusher that has been set again meanwhile deletes nothing, and the push follows it", async () => {
    const before = await add();
    const after = newPusher(neighbour.url, { kvnr: before.kvnr, pushkey: before.pushkey });
    vendor.answer = async (items) => {
      await setPusherDirectly(stack, after);
      return resultsFor(items, () => ({ status: "failed", rejected: [before.pushkey] }));
    };
    const rejections = () => metricOf(stack.service, "erp_notify_sends_total", { reason: "Rejected" });
    const earlier = await rejections();
    await notify(before);
    await eventually(async () => expect(await rejections()).toBe(earlier + 1));
    await stack.drained();
    await sleep(100);
    expect([await exists(after), contents(after, neighbour).length]).toEqual([true, 1]);
  });
});

test("what waits is sent with the month and the channels of the time of sending", async () => {
  const [kept, muted] = await addMany(2);
  vendor.answer = () => ({ status: 503 });
  await notify(kept, muted);
  await awaitReason("Http503");
  await stack.call(muted.kvnr, "POST", channelsPath(muted), setting("disabled", "erp.task.activate"));
  await eventually(async () => expect(await stack.sql("select from pusher_outbox")).toHaveLength(1));
  const month = addMonths(kept.month, 2);
  try {
    stack.calendar.nowMs = Date.parse(`${month}-02`);
    await eventually(() => expect(vendor.itemsFor(kept).at(-1)!.notification.time_message_encrypted).toBe(month));
  } finally {
    stack.calendar.nowMs = undefined;
  }
  vendor.answer = (items) => resultsFor(items);
  await stack.drained();
  // The older keys are gone, so the chain does not follow the clock back.
  const { notification } = vendor.itemsFor(kept).at(-1)!;
  expect([notification.time_message_encrypted, readPush(kept, notification).ChannelId]).toEqual([
    month,
    "erp.task.activate",
  ]);
});

describe("a push that was accepted while its pusher changed its address", () => {
  async function acceptForOldAddress() {
    const pusher = await add();
    await stack.sql(`
      create or replace function at_old_address() returns trigger language plpgsql as $$
      begin new.lane = '${neighbour.origin}/${"0".repeat(32)}'; return new; end $$;
      create trigger at_old_address before insert on pusher_outbox for each row execute function at_old_address()`);
    await notify(pusher).finally(() => stack.sql("drop trigger at_old_address on pusher_outbox"));
    return pusher;
  }

  test("goes to the new one", async () => {
    const pusher = await acceptForOldAddress();
    await stack.drained();
    expect([contents(pusher).length, contents(pusher, neighbour).length]).toEqual([1, 0]);
  });

  test("is left to a worker that has leased it since", async () => {
    const lease = "00000000-0000-4000-8000-000000000001";
    await stack.sql(`
      create function take_over() returns trigger language plpgsql as $$
      begin update pusher_outbox set lease = '${lease}' where id = new.id; return null; end $$;
      create trigger take_over after update on pusher_outbox for each row
      when (old.lease is null and new.lease is not null) execute function take_over()`);
    try {
      await acceptForOldAddress();
      const leases = () =>
        stack.sql("select lease, starts_with(lane, $1) as stays from pusher_outbox", [neighbour.origin]);
      await eventually(async () => expect(await leases()).toEqual([{ lease, stays: true }]));
      await sleep(300);
      expect(await leases()).toEqual([{ lease, stays: true }]);
    } finally {
      await stack.sql("drop trigger take_over on pusher_outbox");
    }
  });
});

test("a gateway that hangs holds up no other, not even one on its host, and no app of the draft", async () => {
  const stuck = await addMany(30);
  const [onSameHost, elsewhere] = [
    await add({ data: { url: vendor.url } }),
    await add({ data: { url: neighbour.url } }),
  ];
  const device = await stack.register();
  vendor.answer = (items, path) => (path.startsWith("/push/") ? resultsFor(items) : undefined);
  await notify(...stuck);
  const breakerOf = ({ origin }: VendorGateway) =>
    metricOf(stack.service, "erp_notify_breaker_open", { tenant: origin });
  await eventually(async () => expect(await breakerOf(vendor)).toBe(1));
  await notify(onSameHost, elsewhere, { ...elsewhere, kvnr: device.kvnr });
  await stack.awaitPushes(device);
  await eventually(() => expect([contents(onSameHost), contents(elsewhere, neighbour)]).toMatchObject([[{}], [{}]]));
  expect([await breakerOf(vendor), await breakerOf(neighbour)]).toEqual([1, 0]);
  vendor.answer = (items) => resultsFor(items);
  await stack.drained();
});

test("a gateway that is taken off the list gets nothing until it is back", async () => {
  const pusher = await add();
  await allowGateways(stack, neighbour.origin);
  await notify(pusher);
  await awaitReason("NotAllowed");
  expect((await stack.admin.getOutboxStatus({})).queues).toMatchObject([
    { pushGateway: vendor.origin, waitingCount: 1n, lastReason: "NotAllowed" },
  ]);
  await expect(add()).rejects.toThrow("data.url");
  expect(vendor.requests).toEqual([]);
  await allowGateways(stack, vendor.origin, neighbour.origin);
  await stack.drained();
  expect(contents(pusher)).toHaveLength(1);
});

test("a push is given up after 12 hours, and counted", async () => {
  const pusher = await add();
  vendor.answer = () => ({ status: 503 });
  await notify(pusher, pusher);
  await stack.sql(`
    update pusher_outbox set created_at = now() - case when id = (select min(id) from pusher_outbox)
      then interval '12:00:01' else interval '11:50' end`);
  const expired = () => metricOf(stack.service, "erp_notify_expired_total", { tenant: vendor.origin, kind: "waiting" });
  await eventually(async () => expect(await expired()).toBe(1));
  expect([(await stack.sql("select from pusher_outbox")).length, await exists(pusher)]).toEqual([1, true]);
});

test("A_28473: one that is too old is not sent, though a worker finds it before it is deleted", async () => {
  const pusher = await add();
  await stack.sql("alter table pusher_outbox alter created_at set default now() - interval '12:00:01'");
  await notify(pusher, pusher).finally(() => stack.sql("alter table pusher_outbox alter created_at set default now()"));
  await eventually(async () => expect(await stack.sql("select from pusher_outbox")).toEqual([]));
  expect(contents(pusher)).toEqual([]);
});

test("the notification client raises a channel without an event, with its details", async () => {
  const pusher = await add();
  const client = createNotificationClient({ url: stack.serviceUrl, tls: stack.pem("gateway") });
  const userPseudonym = stack.pseudonymOf(pusher.kvnr);
  await client
    .notifyBatch([{ userPseudonym, channelId: "erp.task.dispense", prescriptionId: "160.1", product: "Tablette" }])
    .finally(() => client.close());
  await stack.drained();
  expect(vendor.itemsFor(pusher).map(({ notification }) => readPush(pusher, notification))).toMatchObject([
    { ChannelId: "erp.task.dispense", Identifier: "160.1", Product: "Tablette" },
  ]);
});
