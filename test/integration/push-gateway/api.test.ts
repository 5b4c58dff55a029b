import { randomUUID } from "node:crypto";
import { Agent } from "node:https";
import { connect } from "node:http2";
import { once } from "node:events";
import fc from "fast-check";
import { examinePushGateway } from "../../../src/cli/doctor/push-gateway.js";
import { PLATFORMS } from "../../../src/protocol/platform.js";
import { readCallers } from "../../../src/push-gateway/callers.js";
import { APP_IDS } from "../../../src/sandbox/api/page-data.js";
import { metricOf } from "../../support/delivery.js";
import { eventually } from "../../support/eventually.js";
import { callHttps } from "../../support/gateway/http.js";
import { certify, inDays } from "../../support/pki.js";
import { ENCRYPTED, itemFor, newDevice, useVendor } from "../../support/successor/push-gateway.js";

const vendor = useVendor();
const [PLAIN, SINGLE] = ["/push/v1/notify/batch", "/push/v1/notify"];
const waiting = async () => (await vendor.sql("select from ready_outbox")).length;

describe.each(["high", "low", undefined])("with the priority %s", (prio) => {
  test("each provider gets the three strings and nothing else of an encrypted push", async () => {
    const devices = PLATFORMS.map((platform) => newDevice(platform, { data: { format: "x" }, tweaks: { sound: "s" } }));
    const items = devices.map((device) =>
      itemFor(device, { prio, key_identifier: '"K\\é\u0000', identifier: "i", counts: { unread: 1 } }),
    );
    expect((await vendor.post(ENCRYPTED, { notifications: items })).body).toEqual({
      results: items.map(({ id }) => ({ id, status: "success", rejected: [] })),
      summary: { total: 3, successful: 3, failed: 0, partial: 0 },
    });
    await vendor.drained();
    for (const { notification } of items) {
      const { ciphertext, time_message_encrypted, key_identifier, device } = notification;
      expect(vendor.received(device as any)).toEqual([{ ciphertext, time_message_encrypted, key_identifier }]);
    }
    const [apple, google, huawei]: any[] = devices.map(({ pushkey }) => vendor.simulators.pushes(pushkey)[0]);
    const isLow = prio === "low";
    expect(apple.body.aps).toEqual({ alert: { body: "Neue Benachrichtigung" }, "mutable-content": 1 });
    expect(apple.headers).toMatchObject({ "apns-push-type": "alert", "apns-priority": isLow ? "5" : "10" });
    expect(Object.keys(google.body.message).sort()).toEqual(["android", "data", "token"]);
    expect(google.body.message.android).toEqual({ priority: isLow ? "normal" : "high", ttl: "604800s" });
    expect(huawei.body.message.android.urgency).toBe(isLow ? "NORMAL" : undefined);
    expect(await waiting()).toBe(0);
  });
});

test.each([SINGLE, "/_matrix/push/v1/notify"])("%s passes on only ids and counts", async (path) => {
  const devices = PLATFORMS.map((platform) => newDevice(platform));
  const personal = {
    sender: "@private",
    sender_display_name: "private",
    room_name: "private",
    room_alias: "private",
    type: "private",
    content: { body: "private" },
  };
  const ids = { event_id: "$e", room_id: "!r" };
  const notification = { ...personal, ...ids, counts: { unread: 2, missed_calls: 0 }, devices };
  expect(await vendor.post(path, { notification })).toMatchObject({ status: 200, body: { rejected: [] } });
  await vendor.drained();
  await vendor.post(path, { notification: { counts: { unread: 0 }, devices: devices.slice(0, 1) } });
  await vendor.drained();
  const counts = { unread: 2, missed_calls: 0 };
  expect(devices.map(vendor.received)).toEqual([
    [{ ...ids, ...counts }, { unread: 0 }],
    [{ ...ids, unread: "2", missed_calls: "0" }],
    [{ ...ids, ...counts }],
  ]);
  expect(JSON.stringify(vendor.simulators.pushes())).not.toContain("private");
  expect(vendor.simulators.pushes(devices[0].pushkey)[1].headers["apns-push-type"]).toBe("background");
});

test("an item that cannot be sent fails alone, and is never rejected", async () => {
  const good = newDevice();
  const items = [
    itemFor({ ...good, app_id: "unknown.apns" }),
    itemFor(good, { ciphertext: "!".repeat(1404) }),
    itemFor(good, { time_message_encrypted: "2026-13" }),
    itemFor(good, { key_identifier: "k".repeat(256) }),
    itemFor({ ...good, pushkey: "" }),
    itemFor({ ...good, pushkey: "a".repeat(513) }),
    ...PLATFORMS.map((platform) => itemFor(newDevice(platform), { key_identifier: "\u0001".repeat(255) })),
    itemFor(good),
  ];
  const failure = (field: string) => ({ status: "failed", rejected: [], error: expect.stringMatching(`^${field}: `) });
  expect(await vendor.send(...items)).toMatchObject([
    ...["app_id", "ciphertext", "time_message_encrypted", "key_identifier", "pushkey", "pushkey"].map(failure),
    ...Array(4).fill({ status: "success" }),
  ]);
  const unknown = { notification: { devices: [{ ...good, app_id: "unknown.apns" }] } };
  expect(await vendor.post(SINGLE, unknown)).toMatchObject({
    status: 400,
    body: { error: expect.stringContaining("app_id") },
  });
  await vendor.drained();
  expect([vendor.received(good).length, await waiting()]).toEqual([1, 0]);
  expect(await metricOf(vendor.gateway, "erp_notify_caller_pushes_total", { result: "unknown_app" })).toBe(2);
});

test("a repeat is dropped only if its id is a UUID, and a retry keeps its collapse id", async () => {
  const [device, other] = [newDevice(), newDevice()];
  vendor.simulators.setFault({ platform: "iOS", mode: "lost-answer", push_token: other.pushkey, count: 1 });
  const id = randomUUID();
  const item = itemFor(device, {}, id);
  await Promise.all([vendor.send(item), vendor.send(item), vendor.send(item)]);
  await vendor.drained();
  expect(await vendor.send(item)).toMatchObject([{ status: "success" }]);
  await vendor.send(itemFor(other, {}, id));
  await vendor.drained();
  expect(vendor.received(device)).toHaveLength(1);
  const collapseIds = ({ pushkey }: { pushkey: string }) =>
    vendor.simulators.pushes(pushkey).map(({ headers }) => headers["apns-collapse-id"]);
  expect(collapseIds(other)).toEqual([expect.any(String), collapseIds(other)[0]]);

  for (const again of [
    itemFor(device, {}, "1"),
    itemFor(device, {}, "1"),
    itemFor(device, { key_identifier: "new" }, id),
  ]) {
    await vendor.send(again);
  }
  await vendor.drained();
  expect(new Set(collapseIds(device)).size).toBe(4);
});

describe("a request that is refused queues nothing", () => {
  const item = itemFor(newDevice(), {}, "a");
  const changed = (more: object) => ({ notifications: [item, itemFor(newDevice(), more)] });
  const many = (count: number) => Array.from({ length: count }, () => itemFor(newDevice()));
  const large = itemFor(newDevice("iOS", { data: { more: "x".repeat(65_000) } }));
  const invalid = (field: string) => ({
    error: "Invalid data format",
    details: { problem: expect.stringContaining(`${field}: `) },
  });
  const deep = JSON.stringify(changed({ more: "DEEP" })).replace('"DEEP"', "[".repeat(100_000) + "]".repeat(100_000));
  const device = newDevice();

  test.each<[string, string, unknown, number, object]>([
    ["no JSON", ENCRYPTED, "{", 400, invalid("body")],
    ["no UTF-8", ENCRYPTED, Buffer.from([0x22, 0xff, 0x22]), 400, invalid("body")],
    ["no body", SINGLE, "", 400, invalid("body")],
    ["deep nesting", ENCRYPTED, deep, 400, invalid("body")],
    ["no items", PLAIN, { notifications: [] }, 400, invalid("notifications")],
    ["a long id", ENCRYPTED, { notifications: [{ ...item, id: "i".repeat(65) }] }, 400, invalid("id")],
    ["a short ciphertext", ENCRYPTED, changed({ ciphertext: "a" }), 400, invalid("[1].notification.ciphertext")],
    ["another priority", ENCRYPTED, changed({ prio: "normal" }), 400, invalid("prio")],
    ["half a second", ENCRYPTED, changed({ device: { ...device, pushkey_ts: 1.5 } }), 400, invalid("pushkey_ts")],
    ["a list as data", ENCRYPTED, changed({ device: { ...device, data: [] } }), 400, invalid("data")],
    [
      "a device twice",
      SINGLE,
      { notification: { devices: [device, { pushkey: device.pushkey, app_id: device.app_id }] } },
      400,
      invalid("devices"),
    ],
    ["a wrong item among too many", ENCRYPTED, { notifications: [...many(101), {}] }, 400, invalid("id")],
    [
      "too many, with a duplicate",
      ENCRYPTED,
      { notifications: [item, item, ...many(99)] },
      400,
      { error: "Batch size exceeds maximum limit", details: { max_batch_size: 100 } },
    ],
    [
      "duplicates, and one too large",
      ENCRYPTED,
      { notifications: [item, item, item, large] },
      400,
      { error: "Duplicate notification IDs in batch", details: { duplicate_ids: ["a"] } },
    ],
    [
      "one too large",
      ENCRYPTED,
      { notifications: [...many(99), large] },
      400,
      { error: "Individual notification too large", details: { max_notification_size_kb: 64 } },
    ],
    [
      "over a megabyte",
      ENCRYPTED,
      " ".repeat(1024 * 1024 + 1),
      413,
      { error: expect.any(String), details: { max_request_size_kb: 1024 } },
    ],
    ["another route", "/push/v1/notifyEncrypted", {}, 404, { error: expect.any(String) }],
    ["another method", SINGLE, undefined, 405, { error: expect.any(String) }],
  ])("%s", async (_name, path, body, status, answer) => {
    const queued = () => metricOf(vendor.gateway, "erp_notify_pushes_queued_total");
    const before = await queued();
    const response = await vendor.post(path, body);
    expect([response.status, response.body, await queued()]).toEqual([status, answer, before]);
  });
});

test("no value in any member causes a 500", async () => {
  const paths = [
    "ciphertext",
    "key_identifier",
    "counts",
    "event_id",
    "content",
    "devices",
    "app_id",
    "pushkey",
    "pushkey_ts",
    "data",
  ];
  const value = fc.oneof(
    fc.jsonValue(),
    fc.string({ unit: "binary" }),
    fc.constantFrom(1e300, -1, 2 ** 63, "\0", "\ud800", '{",\\'),
  );
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(ENCRYPTED, PLAIN),
      fc.constantFrom(...PLATFORMS),
      fc.constantFrom(...paths),
      value,
      async (path, platform, name, given) => {
        const device = newDevice(platform, { [name]: given });
        const { status } = await vendor.post(path, {
          notifications: [itemFor(device, { devices: [device], [name]: given })],
        });
        expect([200, 400]).toContain(status);
      },
    ),
    { numRuns: 200 },
  );
  await vendor.drained();
  expect(await vendor.sql("select last_reason from ready_outbox where held_under is null")).toEqual([]);
  await vendor.sql("delete from ready_outbox");
});

test("without its database it answers 503, and never success", async () => {
  await vendor.postgres.stop();
  const answer = await vendor
    .post(ENCRYPTED, { notifications: [itemFor(newDevice())] })
    .finally(() => vendor.postgres.start());
  expect(answer).toMatchObject({ status: 503, headers: { "retry-after": "1" }, body: { error: expect.any(String) } });
  await eventually(async () => expect(await vendor.send(itemFor(newDevice()))).toMatchObject([{ status: "success" }]));
});

describe("callers", () => {
  const statusFor = async (tls: object) =>
    (await vendor.clientFor(tls).post(ENCRYPTED, { notifications: [itemFor(newDevice())] })).status;
  const file = (name: string, pem: string) => (vendor.folder.write(`push-gateway/${name}`, pem), name);

  test("are known by a pinned certificate, or by their own CA and name", async () => {
    const root = await certify("Root");
    const [issuer, otherIssuer] = await Promise.all(
      ["A", "B"].map((name) => certify(name, { issuer: root, isAuthority: true })),
    );
    const [pinned, expired] = [await certify("pinned"), await certify("pinned", { notAfter: inDays(-1) })];
    const open = vendor.clientFor(vendor.secrets.certificates.fachdienst);
    expect(await open.send(itemFor(newDevice()))).toHaveLength(1);
    await vendor.setCallers([
      { name: "pinned", certificate: file("pins.pem", expired.cert + pinned.cert) },
      { name: "a", ca: file("a.pem", issuer.cert), names: ["A.example"], app_ids: [APP_IDS.Android] },
      { name: "b", ca: file("b.pem", otherIssuer.cert), names: ["b.example"] },
    ]);
    const named = await certify("a.example", { issuer });
    const refused = [
      {},
      expired,
      await certify("pinned"),
      await certify("pinned", { issuer: pinned }),
      await certify("other.example", { issuer }),
      await certify("a.example", { issuer: otherIssuer }),
      await certify("a.example", { issuer: await certify("A") }),
      await certify("a.example", { issuer, usages: ["serverAuth"] }),
      await certify("a.example", { issuer, notAfter: inDays(-1) }),
    ];
    expect(await Promise.all([pinned, named, ...refused].map(statusFor))).toEqual([
      200,
      200,
      ...refused.map(() => 401),
    ]);
    expect((await open.post(SINGLE, {})).body).toEqual({ error: "Missing or invalid mutual TLS (mTLS) certificate." });
    expect(await vendor.clientFor(named).send(itemFor(newDevice("iOS")), itemFor(newDevice("Android")))).toMatchObject([
      { status: "failed", rejected: [] },
      { status: "success" },
    ]);
    // A resumed session still shows its certificate.
    const resuming = new Agent({ ca: vendor.secrets.ca, cert: named.cert, key: named.key });
    for (let time = 0; time < 3; time++)
      expect((await callHttps(resuming, vendor.gateway.url + SINGLE)).status).toBe(405);
  });

  test("one's flood is refused without harm to another, and one's backlog holds up no other", async () => {
    const [flooder, other] = [await certify("flooder"), await certify("other")];
    await vendor.setCallers(
      [flooder, other].map(({ name, cert }) => ({ name, certificate: file(`${name}.pem`, cert) })),
    );
    const session = connect(vendor.gateway.url, { ca: vendor.secrets.ca, cert: flooder.cert, key: flooder.key });
    const statuses = Array.from({ length: 30 }, async () => {
      const stream = session.request({ ":method": "POST", ":path": ENCRYPTED, "content-length": 1_000_000 });
      stream.on("error", () => undefined).write("{");
      return (await once(stream, "response"))[0][":status"];
    });
    expect(await Promise.any(statuses)).toBe(503);
    const full = Array.from({ length: 100 }, () => itemFor(newDevice("Huawei")));
    expect(await vendor.clientFor(other).send(...full)).toHaveLength(100);
    session.destroy();
    await vendor.drained();

    const backlog = Array.from({ length: 100 }, () => newDevice("Android"));
    for (const { pushkey } of backlog)
      vendor.simulators.setFault({ platform: "Android", mode: "down", push_token: pushkey });
    await vendor.clientFor(flooder).send(...backlog.map((device) => itemFor(device)));
    await eventually(async () => expect(await metricOf(vendor.gateway, "erp_notify_breaker_open")).toBe(1));
    const device = newDevice("Android");
    await vendor.clientFor(other).send(itemFor(device));
    await eventually(() => expect(vendor.received(device)).toHaveLength(1));
    expect([await waiting(), await metricOf(vendor.gateway, "erp_notify_breaker_open")]).toEqual([
      expect.closeTo(100, -0.5),
      1,
    ]);
  });

  test.each([
    ["", "ValueExpected in line 1"],
    ['{\n  "callers": [],\n}', "PropertyNameExpected in line 3"],
  ])("the file %j is refused with the line at fault", (text, detail) => {
    expect(() => readCallers(vendor.folder.write("push-gateway/other.json", text))).toThrow(`is not JSON: ${detail}`);
  });

  test.each([
    [[], "nobody may call"],
    [[{ name: "a" }], 'callers[0]: needs either "certificate"'],
    [[{ name: "a", certificate: "absent.pem" }], "absent.pem: there is no such file"],
    [[{ name: "a", certificate: "tls.crt", app_id: ["x"] }], "app_id"],
    [[{ name: "a", ca: "tls.crt", names: ["*.example"] }], "without wildcards"],
    [[{ name: "a", ca: "tls.crt", names: ["a"] }], "holds no CA"],
    [[{ name: "a", certificate: "tls.crt", app_ids: ["other"] }], "other has no route"],
  ])("doctor finds what is wrong with %j", async (callers, detail) => {
    const ERP_NOTIFY_CALLERS_FILE = vendor.folder.writeJson("push-gateway/other.json", { callers });
    const findings = [];
    for await (const finding of examinePushGateway({ ...vendor.environment, ERP_NOTIFY_CALLERS_FILE }))
      findings.push(finding);
    expect(findings.filter(({ status, check }) => status !== "ok" && check !== "database")).toMatchObject([
      { detail: expect.stringContaining(detail) },
    ]);
  });
});
