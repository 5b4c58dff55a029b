// Calls that overlap, people who take turns, and services that differ from ours.
import { setTimeout as sleep } from "node:timers/promises";
import { offline, PUSHER, tokenOf, working, World } from "./world.js";

let world: World;
let signedIn: string | undefined;
let delays: number[];
beforeEach(() => {
  [world, signedIn, delays] = [new World(), "ada", []];
});

async function getAccessToken() {
  const token = signedIn && tokenOf(signedIn);
  await sleep(delays.shift() ?? 0);
  return token;
}
const start = (overrides = {}) => world.start({ getAccessToken, ...overrides });
const registrationCount = () => world.requests.filter(({ body }) => body?.encryption ?? body?.tenant_id).length;

/** The first release knew no persons, so one profile could gather the chains of several. */
async function enableInFirstRelease(...people: string[]) {
  world.knowsKeyIdentifiers = false;
  const chains = [];
  for (const person of people) {
    await world.start({ getAccessToken: () => person }).enable("me");
    chains.push({ ...world.chains().at(-1), listed: undefined });
  }
  const profiles = [{ name: "me", consent: true, stale: false, chains }];
  world.stored = JSON.stringify({ ...JSON.parse(world.stored!), profiles });
  world.knowsKeyIdentifiers = true;
}

describe("with an access token that is slow to come", () => {
  test("calls still take effect in their order", async () => {
    const client = start();
    delays = [20, 0, 20];
    await Promise.all([
      client.enable("me"),
      client.getChannels("me"),
      client.setChannels("me", []),
      client.setChannels("me", ["TASKS"]),
    ]);
    expect(world.registrations.get("ada")?.channels).toEqual(["TASKS"]);
  });

  test("it does not end the consent of the person who has signed in since", async () => {
    const client = start();
    await client.enable("me");
    delays = [50];
    const late = client.sync();
    await sleep(10);
    signedIn = "ben";
    await Promise.all([client.enable("me"), late]);
    await client.sync();
    expect([await client.status("me"), world.registrations.has("ben")]).toEqual(["on", true]);
  });
});

test("if getAccessToken throws, that is reported, and a new push token is noticed all the same", async () => {
  await start().enable("me");
  world.pushToken = "token-2";
  const error = new Error("no session");
  const results = await start({ getAccessToken: () => Promise.reject(error) }).sync();
  expect(results).toEqual([{ profile: "me", status: "pending", error }]);
});

describe("a profile of the first release", () => {
  test("that two people have enabled shows the one nothing of the other", async () => {
    await enableInFirstRelease("ada", "ben");
    const client = start();
    await client.sync();
    await client.handlePush(world.push("ben"));
    expect(world.shown).toEqual([]);
    expect((await client.handlePush(world.push("ada"))).outcome).toBe("shown");
  });

  test("that is withdrawn offline stays due for that person", async () => {
    await enableInFirstRelease("ada");
    world.network = offline;
    await start().disable("me");
    world.network = working;
    for (signedIn of ["ben", "ada"]) await start().sync();
    expect(world.registrations.size).toBe(0);
  });
});

test("reading the channels takes on a change of them, but not those of a thief's registration", async () => {
  const client = start();
  await client.enable("me", { channels: ["TASKS"] });
  world.serve("ada", "POST", "/notifications/registerApp", { ...world.requests[0].body, channels: [] });
  expect((await client.getChannels("me")).active).toEqual(["TASKS"]);
  expect(await client.sync()).toEqual([{ profile: "me", status: "on", found: "replaced" }]);

  world.serve("ada", "PUT", "/notifications/channels", { channels: ["COMMUNICATION"] });
  expect((await client.getChannels("me")).active).toEqual(["COMMUNICATION"]);
});

test("the app's own late request is no thief's, even at a gateway without key identifiers", async () => {
  world.knowsKeyIdentifiers = false;
  let arriveLate: () => unknown = () => undefined;
  world.network = (serve) => new Promise(() => (arriveLate = serve));
  await expect(start({ requestTimeoutMs: 1 }).enable("me")).rejects.toThrow();
  world.network = working;
  await start().sync();
  arriveLate();
  world.hours = 24;
  expect(await start().sync()).toEqual([{ profile: "me", status: "on", found: "lost" }]);
});

test.each([
  ['"previousKey":null', '"confirmed"'],
  ['"generation":null', '"consent"'],
  ['"askedChannels":null', '"consent"'],
])("%s in the state counts as damage", async (member, before) => {
  await start().enable("me");
  world.stored = world.stored!.replace(before, `${member},${before}`);
  await expect(start().sync()).rejects.toMatchObject({ code: "damagedState" });
});

describe("the successor", () => {
  beforeEach(() => void (world.generation = "successor"));
  const withoutDraft: World["fetch"] = async (url, init) =>
    url.includes("/notifications/") ? new Response("", { status: 404 }) : world.fetch(url, init);

  test("a Fachdienst that lists only the URL of `data` causes no alarm and no new pusher", async () => {
    await start().enable("me");
    world.network = (serve) => {
      for (const pusher of world.pushers) pusher.data = { url: PUSHER.url };
      return serve();
    };
    await start().enable("me");
    await start().sync();
    for (world.hours of [24, 48]) expect(await start().sync()).toEqual([{ profile: "me", status: "on" }]);
    expect(registrationCount()).toBe(2);
  });

  test("a pusher from before a withdrawal that a backup brings back is no thief's", async () => {
    const client = start();
    await client.enable("me");
    const backup = [...world.pushers];
    await client.disable("me");
    await client.enable("me");
    [world.pushers, world.hours] = [backup, 24];
    expect(await client.sync()).toEqual([{ profile: "me", status: "on", found: "lost" }]);
  });

  test("an earlier owner's pushes cause one new pusher, not one a day", async () => {
    await start().enable("me");
    const [earlier] = world.pushers;
    [world.stored, signedIn] = [undefined, "ben"];
    const client = start();
    await client.enable("me");
    for (world.hours of [25, 50, 75, 100]) {
      await client.handlePush(world.pushTo(earlier));
      await client.sync();
    }
    expect(registrationCount()).toBe(3);
  });

  test("withdrawing works although the damaged state has lost everything", async () => {
    await start().enable("me");
    world.stored = "{";
    expect([(await start().disable("me")).status, world.pushers]).toEqual(["off", []]);
  });

  test("a pusher that outlives the app's state keeps its channels", async () => {
    await start().enable("me", { channels: ["erp.task.close"] });
    world.stored = undefined;
    await start().enable("me");
    expect(world.pushers).toMatchObject([{ channels: ["erp.task.close"] }]);
  });

  test("a withdrawal ends although the draft's routes are gone", async () => {
    await start({ pusher: undefined }).enable("me");
    expect((await start({ fetch: withoutDraft }).disable("me")).status).toBe("off");
  });

  test("an app changes over although the draft's routes are gone", async () => {
    await start({ pusher: undefined }).enable("me");
    expect(await start({ fetch: withoutDraft }).sync()).toEqual([{ profile: "me", status: "on" }]);
    expect(world.pushers).toHaveLength(1);
  });
});
