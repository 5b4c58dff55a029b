import { deriveMonthKeys } from "../../../src/protocol/key-chain.js";
import { tokenOf, World } from "./world.js";

const APP_ID = "3d9f5c1e-8a47-4b26-9c03-7e1f2a6b8d54";

// Installed apps hold this. Never edit it: every later release must open it as it is.
const VERSION_1 = `{"version":1,"profiles":[{"name":"ada","consent":true,"stale":false,"channels":["TASKS"],"chains":[{"id":"0011223344556677","pushToken":"token-1","confirmed":true,"month":"2023-11","secret":"0c8662d90b04818afb317406fe7fcfcf8d103cd9bc6ad7847890d28620e85ec3","key":"39aa5dacd538f53f4b956d84c9b8f2e26933274d160b9fd1a263a27681c6331b","firstPushMonth":"2023-11","previousKey":"3b4adcd58dea98db8e9cb0f5763fcd04fe932d67926cc04b20ba2a2f304ffff9"}]},{"name":"ben","consent":false,"stale":false,"chains":[]}],"shown":["seen"],"appId":"${APP_ID}"}`;

let world: World;
beforeEach(() => {
  world = new World("2023-10");
  const secret = Buffer.from("f2ca1bb6c7e907d06dafe4687e579fce76b37e4e93b7605022da52e6ccc26fd2", "hex");
  world.registrations.set("ada", {
    appId: APP_ID,
    keys: deriveMonthKeys(secret, "2023-10"),
    token: "token-1",
    renewedAt: 0,
  });
});

test("version 1 opens with all that it holds", async () => {
  world.stored = VERSION_1;
  const client = world.start();
  expect((await client.handlePush(world.push("ada", { notification_id: "seen" }))).outcome).toBe("repeat");
  for (world.month of ["2023-10", "2023-11", "2024-01"]) await client.handlePush(world.push("ada"));
  expect(world.shown).toHaveLength(3);

  expect([await client.status("ada"), await client.status("ben")]).toEqual(["on", "withdrawing"]);
  await client.enable("ada");
  expect(world.requests.find(({ body }) => body)?.body).toMatchObject({ app_id: APP_ID, channels: ["TASKS"] });
});

test("version 1 stays on while signed out, and its first check renews it without an alarm", async () => {
  world.stored = VERSION_1;
  const inFlight = world.push("ada");
  expect((await world.start({ getAccessToken: () => undefined }).sync())[0]).toEqual({ profile: "ada", status: "on" });
  expect(await world.start().sync()).toEqual([
    { profile: "ada", status: "on" },
    { profile: "ben", status: "off" },
  ]);
  expect(world.registrations.get("ada")).toMatchObject({ keyIdentifier: expect.any(String), channels: ["TASKS"] });
  expect((await world.start().handlePush(inFlight)).outcome).toBe("shown");
});

test("version 1 does not say whose a profile is, so its keys go if the next person has no registration", async () => {
  world.stored = VERSION_1;
  const client = world.start({ getAccessToken: () => tokenOf("another") });
  await client.enable("ada");
  await client.handlePush(world.push("ada"));
  expect(world.shown).toEqual([]);
  expect((await client.handlePush(world.push("another"))).outcome).toBe("shown");
});

test("members that a later release adds are kept", async () => {
  world.stored = VERSION_1.replace('"name":"ada"', '"name":"ada","later":1');
  await world.enabled("ada");
  expect(world.stored).toContain('"later":1');
});

test("a newer version is refused and left alone", async () => {
  world.stored = '{"version":2}';
  const client = world.start();
  const calls = [client.enable("ada"), client.disable("ben"), client.handlePush(world.push("ada"))];
  expect(await Promise.allSettled(calls)).toMatchObject(Array(3).fill({ reason: { code: "newerState" } }));
  expect(world.everStored).toEqual([]);
});

test.each([
  ["cut off", VERSION_1.slice(0, 200)],
  ["not an object", "null"],
  ["a short key", VERSION_1.replace("39aa", "")],
  ["a wrong month", VERSION_1.replace("2023-11", "2023-13")],
])("damage (%s) is reported, and consenting again starts afresh", async (_name, damaged) => {
  world.stored = damaged;
  const client = world.start();
  await expect(client.sync()).rejects.toMatchObject({ code: "damagedState" });
  await expect(client.handlePush(world.push("ada"))).rejects.toMatchObject({ code: "damagedState" });
  expect(world.everStored).toEqual([]);
  await client.enable("ada");
  expect((await client.handlePush(world.push("ada"))).outcome).toBe("shown");
});

test("withdrawing works despite damage, as long as the app_id is legible", async () => {
  world.stored = VERSION_1.slice(20);
  expect((await world.start().disable("ada")).status).toBe("off");
  expect(world.registrations.size).toBe(0);
});

test("a locked storage is not taken for an empty one", async () => {
  const storage = { load: () => Promise.reject(new Error("locked")), save: (text: string) => (world.stored = text) };
  await expect(world.start({ storage }).enable("ada")).rejects.toThrow("locked");
  expect(world.stored).toBeUndefined();
});

test("the list of shown notifications is bounded", async () => {
  const shown = Array.from({ length: 500 }, (_, index) => `id-${index}`);
  world.stored = JSON.stringify({ ...JSON.parse(VERSION_1), shown });
  await world.start().handlePush(world.push("ada", { notification_id: "new" }));
  expect(JSON.parse(world.stored).shown).toEqual([...shown.slice(1), "new"]);
});

test("after damage, a second person's withdrawal still reaches the service", async () => {
  world.stored = VERSION_1.slice(20);
  await world.enabled("ben");
  await world.start().disable("ada");
  expect([...world.registrations.keys()]).toEqual(["ben"]);
});
