import { CHANNEL_IDS } from "../../../src/protocol/channels.js";
import { losingAnswers, offline, PUSHER, working, World } from "./world.js";

let world: World;
beforeEach(() => {
  world = Object.assign(new World(), { generation: "successor" });
});

const push = (content = {}) => world.pushTo(world.pushers.at(-1)!, content);

test("A_27168 to A_27177: it sets a pusher with all channels on, and never stores the secret", async () => {
  await world.enabled("ada");
  const { url, body } = world.requests[0];
  expect([url, body]).toEqual([
    "https://gateway.example/pushers/v1/set",
    expect.objectContaining({ kind: "http", app_id: PUSHER.appId, pushkey: "token-1", append: true, lang: "de" }),
  ]);
  expect(world.everStored.join()).not.toContain(body.encryption.iss);
  expect(world.pushers).toMatchObject([{ channels: CHANNEL_IDS, data: { url: PUSHER.url } }]);
});

test("every channel has a text of its own and a target, and the content never reaches the text", async () => {
  await world.enabled("ada");
  for (const language of ["de", "en"]) {
    const client = world.start({ getLanguage: () => language });
    for (const ChannelId of CHANNEL_IDS) await client.handlePush(push({ ChannelId, Product: "Ibuprofen" }));
  }
  const texts = world.shown.map(({ title, body }) => `${title} ${body}`);
  expect(new Set(texts).size).toBe(26);
  expect(texts.join()).not.toContain("Ibuprofen");
  expect(world.shown.map(({ target }) => target)).not.toContain("home");
  expect(world.shown[6].content).toMatchObject({ ChannelId: "erp.task.vertreter", event_id: "task.getbyId" });
});

test("a newer channel gets the neutral text, and the same ciphertext is shown once", async () => {
  const client = await world.enabled("ada");
  const message = push({ ChannelId: "tiflow.task.activate" });
  expect(await client.handlePush(message)).toMatchObject({ notification: { title: "E-Rezept", target: "home" } });
  expect(await client.handlePush({ data: message })).toEqual({ outcome: "repeat" });
});

test("A_27171: a new token gets a new pusher with the old channels, and the old pusher goes, also after a break", async () => {
  const client = await world.enabled("ada");
  await client.setChannels("ada", ["erp.task.close"]);
  for (let working = 0; world.pushers[0].token === "token-1"; working++) {
    world.pushToken = "a/b:c=";
    let left = working;
    world.network = (serve, method) => (left-- > 0 ? serve() : losingAnswers(serve, method));
    await client.sync();
  }
  expect(world.pushers).toMatchObject([{ token: "a/b:c=", channels: ["erp.task.close"] }]);
});

test("a pusher without its channels is pending, since it would get nothing", async () => {
  world.network = (serve, method) => (world.pushers.length > 0 ? offline(serve, method) : serve());
  await expect(world.start().enable("ada")).rejects.toMatchObject({ code: "unavailable" });
  expect(await world.start().status("ada")).toBe("pending");
  world.network = working;
  expect(await world.start().sync()).toEqual([{ profile: "ada", status: "on" }]);
  expect([world.chains().length, world.pushers[0].channels]).toEqual([1, CHANNEL_IDS]);
});

test("other keys under a copied identifier are mended after the first push that does not fit", async () => {
  const client = await world.enabled("ada");
  const encryption = { iss: "ab".repeat(32), time_iss_created: world.month, key_identifier: "other" };
  world.serve("ada", "POST", "/pushers/v1/set", { ...world.requests[0].body, encryption });
  expect((await client.handlePush(push())).outcome).toBe("undecryptable");
  await client.sync();
  expect((await client.handlePush(push())).outcome).toBe("shown");
});

test("an app that changes generations, or its Push Gateway, leaves no registration behind", async () => {
  world.generation = "draft";
  await world.start().enable("ada", { channels: ["TASKS"] });
  const inFlight = world.push("ada");
  world.generation = "successor";
  expect(await world.start().sync()).toEqual([{ profile: "ada", status: "on" }]);
  expect([world.registrations.size, world.pushers[0].channels]).toEqual([0, CHANNEL_IDS]);
  expect((await world.start().handlePush(inFlight)).outcome).toBe("shown");

  const url = "https://other.example/push/v1/";
  expect(await world.start({ pusher: { ...PUSHER, url } }).sync()).toEqual([{ profile: "ada", status: "on" }]);
  expect(world.pushers).toMatchObject([{ data: { url } }]);
  world.generation = "draft";
  await world.start().enable("ada", { channels: ["COMMUNICATION"] });
  expect([world.pushers, world.registrations.get("ada")?.channels]).toEqual([[], ["COMMUNICATION"]]);
});

test.each(["1970-01", "2031-01"])("a device that believes it is %s works", async (month) => {
  world.deviceMonth = month;
  const client = await world.enabled("ada");
  expect((await client.handlePush(push())).outcome).toBe("shown");
});

test.each([
  ["url", "https://push.example"],
  ["appId", ""],
  ["deviceDisplayName", undefined],
])("a wrong pusher.%s is named at once", (name, value) => {
  expect(() => world.start({ pusher: { ...PUSHER, [name]: value } })).toThrow(`pusher.${name}`);
});
