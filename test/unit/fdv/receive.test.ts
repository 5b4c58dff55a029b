import { randomBytes } from "node:crypto";
import fc from "fast-check";
import { encryptPayload } from "../../../src/delivery/events/encrypt.js";
import { DEFAULT_TEXTS } from "../../../src/fdv/index.js";
import { EVENT_IDS } from "../../../src/protocol/events.js";
import { World } from "./world.js";

let world: World;
beforeEach(() => {
  world = new World();
});

const forged = (month: string) => ({ payload: encryptPayload(randomBytes(32), "{}"), payload_date: month });
const hexKey = (profile: string) => Buffer.from(world.registrations.get(profile)!.keys.key).toString("hex");

test.each<[string, (fields: object) => unknown]>([
  ["APNs userInfo", (fields) => ({ aps: { "content-available": 1 }, ...fields })],
  ["FCM RemoteMessage", (fields) => ({ messageId: "1", notification: { title: "x" }, data: fields })],
  ["Huawei RemoteMessage", (fields) => ({ data: JSON.stringify(fields) })],
  ["Huawei's data string alone", (fields) => JSON.stringify(fields)],
  ["Huawei's React Native event", (fields) => ({ msg: { data: JSON.stringify(fields) } })],
  ["PushNotificationIOS", (fields) => ({ _data: fields })],
  ["Capacitor", (fields) => ({ actionId: "tap", notification: { data: fields } })],
  ["Cordova", (fields) => ({ additionalData: fields })],
  ["Expo on iOS", (fields) => ({ request: { content: { data: null }, trigger: { payload: fields } } })],
  ["Expo on Android", (fields) => ({ notification: { request: { trigger: { remoteMessage: { data: fields } } } } })],
  [
    "Expo's background task on iOS",
    (fields) => ({ data: { UIApplicationLaunchOptionsRemoteNotificationKey: fields } }),
  ],
  ["a wrapper that is yet to be written", (fields) => ({ event: [{ raw: JSON.stringify({ extras: fields }) }] })],
  ["a class with getters", (fields) => Object.create(Object.defineProperty({}, "data", { get: () => fields }))],
  ["a circle", (fields) => ((circle: any) => Object.assign(circle, { self: circle, inner: { fields } }))({})],
])("takes a push as %s", async (_name, wrap) => {
  const client = await world.enabled("ada");
  expect((await client.handlePush(wrap(world.push("ada")))).outcome).toBe("shown");
});

test("anything else is dropped without a trace", async () => {
  const client = await world.enabled("ada");
  const before = world.stored;
  const { payload, payload_date } = world.push("ada");
  await fc.assert(
    fc.asyncProperty(fc.anything(), async (junk) => {
      expect((await client.handlePush({ data: junk })).outcome).toBe("unrelated");
      expect((await client.handlePush({ payload: junk, payload_date })).outcome).toBe("malformed");
      expect((await client.handlePush({ payload, payload_date: junk })).outcome).toBe("malformed");
    }),
  );
  expect(world.stored).toBe(before);
});

test("A_24272, A_24273: the example of section 4.4 keeps the newest two months", async () => {
  world = new World("2023-10");
  const client = await world.enabled("ada");
  const sent = ["2023-10", "2023-11", "2023-12", "2024-01"].map((month) => {
    world.month = month;
    return { push: world.push("ada"), key: hexKey("ada") };
  });
  const outcomes = [];
  for (const { push } of [...sent].reverse()) outcomes.push((await client.handlePush(push)).outcome);
  expect(outcomes).toEqual(["shown", "shown", "expired", "expired"]);
  expect(sent.map(({ key }) => world.stored!.includes(key))).toEqual([false, false, true, true]);
  expect(await client.status("ada")).toBe("on");
});

test("pushes that arrive at once are each shown once, also by two clients on one storage", async () => {
  await world.enabled("ada");
  const storage = { load: async () => world.stored, save: async (text: string) => (world.stored = text) };
  const clients = [world.start({ storage }), world.start({ storage })];
  const pushes = [world.push("ada"), world.push("ada")];
  world.month = "2024-04";
  pushes.unshift(world.push("ada"));
  await Promise.all(clients.flatMap((client) => pushes.map((push) => client.handlePush(push))));
  expect(world.shown).toHaveLength(3);
  for (const push of pushes) expect((await world.start().handlePush(push)).outcome).toBe("repeat");
});

test("a retry under a new registration and month is still a repeat", async () => {
  const client = await world.enabled("ada");
  await client.handlePush(world.push("ada", { notification_id: "same" }));
  world.month = "2024-07";
  await client.enable("ada");
  expect((await client.handlePush(world.push("ada", { notification_id: "same" }))).outcome).toBe("repeat");
});

test("a push under the previous chain is shown after registering again, and that chain goes in time", async () => {
  const client = await world.enabled("ada");
  const marchKey = hexKey("ada");
  world.month = "2024-09";
  const inFlight = world.push("ada");
  await client.enable("ada");
  expect(world.stored).not.toContain(marchKey);
  await client.handlePush(world.push("ada"));
  expect((await client.handlePush(inFlight)).outcome).toBe("shown");

  world.month = "2024-11";
  await client.handlePush(world.push("ada"));
  expect(world.chains()).toHaveLength(1);
});

test("several people share an app_id and nothing else", async () => {
  const client = world.start();
  await Promise.all([client.enable("ada"), client.enable("__proto__")]);
  expect(new Set([...world.registrations.values()].map(({ appId }) => appId)).size).toBe(1);
  const old = world.push("__proto__");
  world.month = "2024-08";
  await client.handlePush(world.push("ada"));
  await client.handlePush(old);
  await client.disable("ada");
  await client.handlePush(world.push("__proto__"));
  expect(world.shown.map((notification) => notification.profile)).toEqual(["ada", "__proto__", "__proto__"]);
});

test.each([
  ["2024-03", "undecryptable"],
  ["2024-04", "undecryptable"],
  ["2043-01", "undecryptable"],
  ["9999-12", "malformed"],
  ["0000-01", "expired"],
])("a forged push dated %s is %s and changes no key", async (month, outcome) => {
  const client = await world.enabled("ada");
  const before = world.chains();
  expect(await client.handlePush(forged(month))).toEqual({ outcome });
  expect(await client.handlePush({ ...world.push("ada"), payload_date: "2024-06" })).toEqual({
    outcome: "undecryptable",
  });
  expect(world.chains()).toEqual(before);
  expect((await client.handlePush(world.push("ada"))).outcome).toBe("shown");
});

test("an authentic push from far ahead of the device's clock is shown, but moves no key", async () => {
  const client = await world.enabled("ada");
  const present = world.push("ada");
  world.deviceMonth = "2024-03";
  world.month = "2030-01";
  const before = world.chains();
  expect((await client.handlePush(world.push("ada"))).outcome).toBe("shown");
  expect(world.chains()).toEqual(before);
  expect((await client.handlePush(present)).outcome).toBe("shown");
});

test("A_24274: a push that no key fits asks for a new registration, which mends it", async () => {
  const client = await world.enabled("ada");
  const backup = world.stored;
  await client.enable("ada");
  world.stored = backup;
  expect((await client.handlePush(world.push("ada"))).outcome).toBe("undecryptable");
  expect(await client.sync()).toEqual([{ profile: "ada", status: "on", found: "lost" }]);
  expect((await client.handlePush(world.push("ada"))).outcome).toBe("shown");
});

test("a push that names a key and does not fit it makes that person alone register again", async () => {
  const client = await world.enabled("ada", "ben");
  await client.handlePush({ ...world.push("ada"), ...forged("2024-03") });
  expect([await client.status("ada"), await client.status("ben")]).toEqual(["pending", "on"]);
});

test("A_24273: the daily check deletes the old keys of a person who gets no pushes", async () => {
  const client = await world.enabled("ada");
  const old = world.push("ada");
  world.deviceMonth = "2031-01";
  await client.sync();
  expect(world.chains()).toMatchObject([{ month: "2024-03" }]);
  [world.month, world.deviceMonth] = ["2025-03", undefined];
  await client.sync();
  expect((await client.handlePush(old)).outcome).toBe("expired");
  expect((await client.handlePush(world.push("ada"))).outcome).toBe("shown");
});

test("a push that could not be displayed is shown when it comes again", async () => {
  await world.enabled("ada");
  const push = world.push("ada");
  await expect(world.start({ display: () => Promise.reject(new Error("no")) }).handlePush(push)).rejects.toThrow("no");
  expect((await world.start().handlePush(push)).outcome).toBe("shown");
});

test("a full disk does not keep a push from being shown, and display may call the client", async () => {
  await world.enabled("ada");
  const statuses: string[] = [];
  const client = world.start({
    storage: { load: () => world.stored, save: () => Promise.reject(new Error("disk full")) },
    display: async () => statuses.push(await client.status("ada")),
  });
  await expect(client.handlePush(world.push("ada"))).rejects.toThrow("disk full");
  expect(statuses).toEqual(["on"]);
});

describe("A_24275 to A_24277: texts", () => {
  async function shownFor(event_id: string, language?: string, texts = {}) {
    await world.enabled("ada");
    const client = world.start({ texts, getLanguage: language ? () => language : undefined });
    await client.handlePush(world.push("ada", { event_id, title: "Ibuprofen", body: "Ibuprofen" }));
    return world.shown.at(-1)!;
  }

  test("every event has its own text in both languages, and a target; the content never reaches the text", async () => {
    for (const event of EVENT_IDS) for (const language of ["de", "en"]) await shownFor(event, language);
    const texts = world.shown.map(({ title, body }) => `${title} ${body}`);
    expect(new Set(texts).size).toBe(18);
    expect(texts.join()).not.toContain("Ibuprofen");
    expect([...new Set(world.shown.map(({ target }) => target))]).toEqual([
      "prescriptions",
      "messages",
      "charge-items",
    ]);
  });

  test("they can be replaced, and fall back sensibly", async () => {
    const own = { title: "Yeni", body: "Reçete" };
    const texts = { tr: { "task.activate": own } };
    expect(await shownFor("task.activate", "tr-TR", texts)).toMatchObject(own);
    expect(await shownFor("task.close", "tr-TR", texts)).toMatchObject(DEFAULT_TEXTS.en["task.close"]);
    expect(await shownFor("task.close", "de_AT")).toMatchObject(DEFAULT_TEXTS.de["task.close"]);
    expect(await shownFor("constructor")).toMatchObject({ ...DEFAULT_TEXTS.de.unknown, target: "home" });
  });
});

test("a stream of forged pushes cannot crowd out a chain that is still needed", async () => {
  const client = await world.enabled("ada");
  const delayed = world.push("ada");
  for (let count = 0; count < 20; count++) {
    expect((await client.handlePush({ ...delayed, payload: "A".repeat(1403) + "=" })).outcome).toBe("undecryptable");
    await client.sync();
  }
  expect((await client.handlePush(delayed)).outcome).toBe("shown");
});
