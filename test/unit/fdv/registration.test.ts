import { createFdvClient } from "../../../src/fdv/index.js";
import { losingAnswers, losingRegistrationAnswers, offline, working, World } from "./world.js";

let world: World;
beforeEach(() => {
  world = new World();
});

const outcomeOfPush = async (profile = "ada") => (await world.start().handlePush(world.push(profile))).outcome;

test("A_24249: before consent it asks for no token, sends nothing and stores nothing", async () => {
  const never = () => Promise.reject(new Error("asked before consent"));
  const client = world.start({ getPushToken: never, getAccessToken: never });
  expect(await client.sync()).toEqual([]);
  expect(await client.status("ada")).toBe("off");
  expect(await client.disable("ada")).toEqual({ profile: "ada", status: "off" });
  await expect(client.getChannels("ada")).rejects.toMatchObject({ code: "notEnabled" });
  expect([world.requests, world.everStored]).toEqual([[], []]);
});

test("A_24254 to A_24261: registers with a lasting app_id and a fresh secret that is never stored", async () => {
  const client = await world.enabled("ada");
  await client.disable("ada");
  await world.enabled("ada");

  const [first, second] = world.requests.filter((request) => request.method === "POST");
  expect(first).toEqual({
    method: "POST",
    url: "https://gateway.example/notifications/registerApp",
    body: {
      app_id: expect.stringMatching(/^[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}$/),
      tenant_id: "0b5c2a52-7a0e-4d43-9f0e-6f6d1c1a9e11",
      platform: "iOS",
      push_token: "token-1",
      initial_shared_secret: expect.stringMatching(/^[0-9a-f]{64}$/),
      time_iss_created: "2024-03",
      key_identifier: expect.stringMatching(/^[0-9a-f]{32}$/),
    },
  });
  expect(second!.body.app_id).toBe(first!.body.app_id);
  expect(second!.body.initial_shared_secret).not.toBe(first!.body.initial_shared_secret);
  for (const { body } of [first!, second!]) expect(world.everStored.join()).not.toContain(body.initial_shared_secret);
});

test("A_24253: sync registers again when the token has changed, and otherwise stays silent", async () => {
  const client = await world.enabled("ada");
  world.requests.length = 0;
  await client.sync();
  expect(world.requests).toEqual([]);

  world.pushToken = "token-2";
  const signedOut = world.start({ getAccessToken: () => undefined });
  expect(await signedOut.sync()).toMatchObject([{ status: "pending", error: { code: "notSignedIn" } }]);
  expect(await client.sync()).toEqual([{ profile: "ada", status: "on" }]);
  expect(world.registrations.get("ada")?.token).toBe("token-2");
});

describe("an answer that does not arrive", () => {
  test("the app is killed between the answer and saving", async () => {
    const save = (text: string) => {
      if (world.registrations.size > 0) throw new Error("killed");
      world.stored = text;
    };
    await expect(world.start({ storage: { load: () => world.stored, save } }).enable("ada")).rejects.toThrow("killed");
    expect(await world.start().status("ada")).toBe("pending");
    expect(await outcomeOfPush()).toBe("shown");
    expect(await world.start().status("ada")).toBe("on");
  });

  test("no request is sent if its keys could not be saved", async () => {
    const save = (text: string) => {
      if (text.includes("secret")) throw new Error("disk full");
      world.stored = text;
    };
    await expect(world.start({ storage: { load: () => world.stored, save } }).enable("ada")).rejects.toThrow("full");
    expect(world.requests).toEqual([]);
  });

  test("many are lost in a row, with bounded storage", async () => {
    const client = await world.enabled("ada");
    const inFlight = world.push("ada");
    world.network = losingRegistrationAnswers;
    for (let attempt = 0; attempt < 20; attempt++) {
      await expect(client.enable("ada")).rejects.toMatchObject({ code: "unavailable" });
    }
    expect(world.chains()).toHaveLength(8);
    expect((await client.handlePush(inFlight)).outcome).toBe("shown");
    expect(await outcomeOfPush()).toBe("shown");
  });

  test("one is lost, and then many attempts fail offline", async () => {
    world.network = losingRegistrationAnswers;
    await expect(world.start().enable("ada")).rejects.toThrow();
    world.network = offline;
    for (let attempt = 0; attempt < 20; attempt++) await world.start().sync();
    expect(await outcomeOfPush()).toBe("shown");
  });

  test("a 503 may hide a success", async () => {
    world.network = (serve) => (serve(), [503, {}]);
    await expect(world.start().enable("ada")).rejects.toMatchObject({ code: "unavailable", httpStatus: 503 });
    expect(await outcomeOfPush()).toBe("shown");
  });

  test("a push overtakes the answer", async () => {
    const client = world.start();
    world.network = async (serve, method) => {
      const answer = serve();
      if (method === "POST") await client.handlePush(world.push("ada"));
      return answer;
    };
    await client.enable("ada");
    expect(world.shown).toHaveLength(1);
  });

  test("a request times out, and reaches the service after its successor", async () => {
    let arriveLate: () => unknown = () => undefined;
    world.network = (serve) => new Promise(() => (arriveLate = serve));
    await expect(world.start({ requestTimeoutMs: 1 }).enable("ada")).rejects.toMatchObject({ code: "unavailable" });
    world.network = working;
    await world.start().sync();
    arriveLate();
    for (world.month of ["2024-03", "2024-06", "2024-09"]) expect(await outcomeOfPush()).toBe("shown");
  });
});

test("a refused registration leaves the working keys alone", async () => {
  const client = await world.enabled("ada");
  const before = world.chains();
  world.network = () => [401, { errorCode: "invalidAccessToken", errorDetail: "expired" }];
  await expect(client.enable("ada")).rejects.toMatchObject({ code: "notSignedIn" });
  expect(world.chains()).toEqual(before);
  expect(await client.status("ada")).toBe("pending");
});

test.each(["1970-01", "2021-05", "2024-04", "2031-01"])("a device that believes it is %s works", async (month) => {
  world.deviceMonth = month;
  await world.enabled("ada");
  for (world.month of ["2024-03", "2024-08"]) expect(await outcomeOfPush()).toBe("shown");
});

test("a wrong clock is got past even if the Date header is hidden", async () => {
  world.deviceMonth = "2031-01";
  const fetch: World["fetch"] = async (url, init) => ({ ...(await world.fetch(url, init)), headers: new Headers() });
  await world.start({ fetch }).enable("ada");
  expect(await outcomeOfPush()).toBe("shown");
});

describe.each(["visible", "hidden"])("with the Date header %s", (dateHeader) => {
  const fetch: World["fetch"] = async (url, init) => {
    const response = await world.fetch(url, init);
    return dateHeader === "hidden" ? { ...response, headers: new Headers() } : response;
  };

  test.each(["1970-01", "2024-03", "2031-01"])("a device in %s drops a discontinued channel", async (month) => {
    world.deviceMonth = month;
    await world.start({ fetch }).enable("ada", { channels: ["OLD", "TASKS"] });
    expect(world.registrations.get("ada")?.channels).toEqual(["TASKS"]);
    expect(await outcomeOfPush()).toBe("shown");
  });

  test("a wrong clock alone never switches a muted channel on", async () => {
    world.deviceMonth = "2031-01";
    await world.start({ fetch }).enable("ada", { channels: ["TASKS"] });
    expect(world.requests.flatMap(({ body }) => (body ? [body.channels] : []))).toEqual([["TASKS"], ["TASKS"]]);
  });
});

test.each([
  ["the gateway", "2024-03", undefined, "malformedRequest", 1],
  ["the gateway", "2031-01", ["TASKS"], "malformedRequest", 4],
  ["a proxy", "2031-01", ["TASKS"], undefined, 1],
])("a lasting 400 from %s in %s is reported and leaves no keys", async (_, month, channels, errorCode, requests) => {
  world.deviceMonth = month;
  world.network = () => [400, { errorCode, errorDetail: "tenant_id: unknown" }];
  await expect(world.start().enable("ada", { channels })).rejects.toThrow("400: tenant_id: unknown");
  expect([world.requests.length, world.chains()]).toEqual([requests, []]);
});

describe("A_24251: withdrawal", () => {
  test("offline, it ends notifications at once and reaches the service later", async () => {
    const client = await world.enabled("ada");
    world.network = offline;
    expect(await client.disable("ada")).toMatchObject({ status: "withdrawing", error: { code: "unavailable" } });
    expect(world.chains()).toEqual([]);
    expect(await outcomeOfPush()).toBe("disabled");

    world.network = working;
    expect(await world.start().sync()).toEqual([{ profile: "ada", status: "off" }]);
    expect(world.registrations.size).toBe(0);
  });

  test("during a registration, it wins", async () => {
    const client = world.start();
    let withdrawal: Promise<unknown> | undefined;
    world.network = (serve) => {
      withdrawal ??= client.disable("ada");
      return serve();
    };
    await client.enable("ada");
    expect(await withdrawal).toEqual({ profile: "ada", status: "off" });
    expect([world.registrations.size, world.chains()]).toEqual([0, []]);
  });

  test("the last of several quick taps counts", async () => {
    const client = await world.enabled("ada");
    await Promise.all([client.disable("ada"), client.enable("ada"), client.disable("ada"), client.enable("ada")]);
    expect(await outcomeOfPush()).toBe("shown");
  });

  test("a 404 from something other than the gateway does not count as done", async () => {
    const client = await world.enabled("ada");
    world.network = () => [404, "<html>"];
    expect((await client.disable("ada")).status).toBe("withdrawing");
  });
});

describe("A_24262 to A_24266: channels", () => {
  test("a choice survives the service losing the registration, and a channel being discontinued", async () => {
    world.available = ["TASKS", "COMMUNICATION", "OLD"];
    const client = await world.enabled("ada");
    await client.setChannels("ada", ["OLD", "TASKS"]);
    world.registrations.clear();
    expect((await client.getChannels("ada")).active).toEqual(["TASKS", "OLD"]);

    world.registrations.clear();
    world.available = ["TASKS", "COMMUNICATION"];
    expect(await client.getChannels("ada")).toEqual({ active: ["TASKS"], available: world.available });
    expect(await client.status("ada")).toBe("on");
  });

  test("whoever has never chosen gets channels added later", async () => {
    const client = await world.enabled("ada");
    await client.getChannels("ada");
    await client.enable("ada");
    world.available = [...world.available, "NEW"];
    expect((await client.getChannels("ada")).active).toContain("NEW");
  });

  test("none is a choice, and an unknown one is refused", async () => {
    const client = world.start();
    await client.enable("ada", { channels: [] });
    await expect(client.setChannels("ada", ["NOPE"])).rejects.toMatchObject({ code: "refused", httpStatus: 400 });
    expect((await client.getChannels("ada")).active).toEqual([]);
  });
});

test.each([
  ["gatewayUrl", "http://gateway.example"],
  ["gatewayUrl", "http://localhost.gateway.example"],
  ["tenantId", ""],
  ["platform", "Windows"],
  ["storage", {}],
  ["display", undefined],
])("a wrong %s is named at once", (name, value) => {
  expect(() => world.start({ [name]: value })).toThrow(name);
});

test("other mistakes of the app are named", async () => {
  expect(() => createFdvClient(undefined as any)).toThrow("gatewayUrl");
  await expect(world.start().enable("")).rejects.toThrow("profile");
  await expect(world.start().enable("ada", { channels: "TASKS" as any })).rejects.toThrow("channels");
  await expect(world.start({ randomBytes: () => new Uint8Array(4) }).enable("ada")).rejects.toThrow("randomBytes");
  await expect(world.start({ getPushToken: () => "" }).enable("ada")).rejects.toThrow("getPushToken");
  await expect(world.start({ clock: () => Date.now() * 1000 }).enable("ada")).rejects.toThrow("clock");
  expect(world.requests).toEqual([]);
});

test("a muted channel stays muted when the answer is lost and the app registers again", async () => {
  const client = world.start();
  await client.enable("ada", { channels: ["TASKS", "COMMUNICATION"] });
  world.network = losingAnswers;
  await expect(client.setChannels("ada", ["TASKS"])).rejects.toMatchObject({ code: "unavailable" });
  world.network = working;
  world.pushToken = "token-2";
  await client.sync();
  expect(world.registrations.get("ada")).toMatchObject({ token: "token-2", channels: ["TASKS"] });
});
