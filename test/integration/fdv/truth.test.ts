// What can come between the app's memory and the service, against the whole sandbox in each generation.
import { randomBytes } from "node:crypto";
import { rmSync } from "node:fs";
import { product } from "../../../src/cli/wiring/product.js";
import { createFdvClient, type LocalNotification } from "../../../src/fdv/index.js";
import { monthOf } from "../../../src/protocol/month.js";
import { appOptions } from "../../../src/sandbox/api/page-data.js";
import { sampleReport } from "../../../src/sandbox/samples.js";
import { startSandbox, type Sandbox } from "../../../src/sandbox/sandbox.js";
import { deviceView } from "../../../src/sandbox/simulators/simulators.js";
import { withClient } from "../../../src/storage/database/connection.js";
import { eventually } from "../../support/eventually.js";
import { randomKvnr, temporaryFolder } from "../../support/stack.js";

const DAY_MS = 86_400_000;
const dataDir = temporaryFolder();
let sandbox: Sandbox;

beforeAll(async () => {
  sandbox = await startSandbox({ dataDir, port: 0 }, product);
});
afterAll(async () => {
  await sandbox?.close();
  rmSync(dataDir, { recursive: true, force: true });
});

const sql = async (text: string, values: unknown[]) =>
  (await withClient({ url: sandbox.description.databaseUrl }, (client) => client.query(text, values))).rows;
const newToken = () => randomBytes(32).toString("hex");

describe.each([
  ["the draft", "draft", false],
  ["the draft, at a gateway without key identifiers", "draft", true],
  ["the successor", "successor", false],
] as const)("%s", (_name, generation, dropsKeyIdentifier) => {
  const table = generation === "draft" ? "registration" : "pusher";
  const someChannel = generation === "draft" ? "COMMUNICATION" : "erp.communication.new";
  const rowsOf = (kvnr: string) =>
    sql(`select * from ${table} where pseudonym = $1`, [sandbox.parts.pseudonymOf(kvnr)]);

  function install(signedIn: string | undefined, token = newToken()) {
    const { parts, description } = sandbox;
    const phone = {
      ...{ signedIn, token, daysAhead: 0, stored: undefined as string | undefined },
      shown: [] as LocalNotification[],
      requests: [] as { url: string; method: string; body?: any }[],
      /** Answers in the gateway's place. */
      portal: undefined as (() => Response) | undefined,
    };
    const client = createFdvClient({
      ...appOptions(generation, "iOS", description),
      gatewayUrl: parts.gatewayUrl,
      storage: { load: () => phone.stored, save: (text) => (phone.stored = text) },
      getPushToken: () => phone.token,
      getAccessToken: () => phone.signedIn && parts.issueAccessToken(phone.signedIn),
      display: (notification) => phone.shown.push(notification),
      clock: () => Date.now() + phone.daysAhead * DAY_MS,
      async fetch(url, init) {
        const body = init.body && {
          ...JSON.parse(init.body),
          ...(dropsKeyIdentifier && { key_identifier: undefined }),
        };
        phone.requests.push({ url, method: init.method, body });
        return phone.portal?.() ?? parts.fetch(url, { ...init, body: body && JSON.stringify(body) });
      },
    });

    async function pushFor(kvnr: string) {
      const count = parts.simulators.pushes(phone.token).length;
      await parts.reportOperation(sampleReport("task.activate", kvnr));
      await eventually(() => expect(parts.simulators.pushes(phone.token).length).toBeGreaterThan(count));
      return deviceView(parts.simulators.pushes(phone.token)[count]);
    }
    const outcomeFor = async (kvnr: string) => (await client.handlePush(await pushFor(kvnr))).outcome;
    return Object.assign(phone, { client, pushFor, outcomeFor });
  }

  async function enabled(kvnr = randomKvnr()) {
    const phone = install(kvnr);
    await phone.client.enable("me");
    return Object.assign(phone, { kvnr });
  }

  test("a registration that the service has lost is back a day later, with its channels", async () => {
    const phone = await enabled();
    const { active } = await phone.client.setChannels("me", [generation === "draft" ? "TASKS" : "erp.task.activate"]);
    await sql(`delete from ${table} where pseudonym = $1`, [sandbox.parts.pseudonymOf(phone.kvnr)]);
    phone.daysAhead = 1;
    expect(await phone.client.sync()).toEqual([{ profile: "me", status: "on", found: "lost" }]);
    expect(await phone.outcomeFor(phone.kvnr)).toBe("shown");
    expect((await phone.client.getChannels("me")).active).toEqual(active);
  });

  test("one that is in order is checked daily and left alone, and nobody has to sign in for that", async () => {
    const phone = await enabled();
    const methodsOn = async (day: number) => {
      [phone.daysAhead, phone.requests] = [day, []];
      expect(await phone.client.sync()).toEqual([{ profile: "me", status: "on" }]);
      return phone.requests.map(({ method }) => method);
    };
    expect([await methodsOn(0), await methodsOn(1), await methodsOn(1)]).toEqual([[], ["GET", "GET"], []]);
    phone.signedIn = undefined;
    expect(await methodsOn(5)).toEqual([]);
  });

  test.each(["another", "a copied"])(
    "a thief's registration under %s identifier is reported once, and mended",
    async (kind) => {
      const phone = await enabled();
      const { url, body } = phone.requests[0];
      const [secret, month] = [newToken(), monthOf(Date.now())];
      const identifier = kind === "another" && { key_identifier: dropsKeyIdentifier ? undefined : "thief" };
      const stolen =
        generation === "draft"
          ? { ...body, push_token: newToken(), initial_shared_secret: secret, channels: [], ...identifier }
          : {
              ...body,
              data: { ...body.data, ...(identifier || { url: body.data.url.replace("/push", "/thief/push") }) },
              encryption: { ...body.encryption, iss: secret, time_iss_created: month, ...identifier },
            };
      const headers = {
        authorization: `Bearer ${sandbox.parts.issueAccessToken(phone.kvnr)}`,
        "content-type": "application/json",
      };
      expect((await sandbox.parts.fetch(url, { method: "POST", headers, body: JSON.stringify(stolen) })).status).toBe(
        200,
      );

      phone.daysAhead = 1;
      expect(await phone.client.sync()).toEqual([{ profile: "me", status: "on", found: "replaced" }]);
      expect(await phone.client.sync()).toEqual([{ profile: "me", status: "on" }]);
      expect(await phone.outcomeFor(phone.kvnr)).toBe("shown");
    },
  );

  test.each(["enable", "sync", "getChannels"] as const)(
    "the next person's %s ends the last one's keys",
    async (call) => {
      const phone = await enabled();
      const next = (phone.signedIn = randomKvnr());
      await phone.client[call]("me").catch((error) => expect(error.code).toBe("notEnabled"));
      await phone.outcomeFor(phone.kvnr);
      expect(phone.shown).toEqual([]);
      expect(await rowsOf(next)).toHaveLength(call === "enable" ? 1 : 0);
      expect(phone.stored).not.toMatch(new RegExp(`${phone.kvnr}|${next}`));
    },
  );

  test.each(["sync", "enable"] as const)("a withdrawal stays due through the next person's %s", async (call) => {
    const phone = await enabled();
    phone.signedIn = undefined;
    await phone.client.disable("me");
    phone.signedIn = randomKvnr();
    await phone.client[call]("me");
    expect(await phone.client.status("me")).toBe(call === "sync" ? "withdrawing" : "on");
    phone.signedIn = phone.kvnr;
    await phone.client.sync();
    expect(await rowsOf(phone.kvnr)).toEqual([]);
  });

  test("pushes for the phone's earlier owner are ignored", async () => {
    const earlier = await enabled();
    const kvnr = randomKvnr();
    const phone = install(kvnr, earlier.token);
    await phone.client.enable("me");
    phone.signedIn = undefined;
    await phone.outcomeFor(earlier.kvnr);
    expect([phone.shown, await phone.client.sync()]).toEqual([[], [{ profile: "me", status: "on" }]]);
    expect(await phone.outcomeFor(kvnr)).toBe("shown");
  });

  test.each<[string, (phone: ReturnType<typeof install>) => unknown]>([
    ["signed out", (phone) => (phone.signedIn = undefined)],
    ["offline", (phone) => (phone.portal = () => JSON.parse("no network"))],
    ["answered with 503", (phone) => (phone.portal = () => new Response("", { status: 503 }))],
  ])("a change of channels that fails while %s changes nothing", async (_how, obstruct) => {
    const phone = await enabled();
    obstruct(phone);
    await expect(phone.client.setChannels("me", [])).rejects.toThrow();
    Object.assign(phone, { signedIn: phone.kvnr, portal: undefined, token: newToken() });
    await phone.client.sync();
    expect((await phone.client.getChannels("me")).active).toContain(someChannel);
    expect(await rowsOf(phone.kvnr)).toHaveLength(1);
  });

  test.each<[number, string | null]>([
    [200, "<html>Accept the terms</html>"],
    [200, '{"login":"https://portal.example"}'],
    [204, null],
  ])("a captive portal's %i with %s is neither a registration nor a withdrawal", async (status, text) => {
    const kvnr = randomKvnr();
    const phone = install(kvnr);
    const portal = (phone.portal = () => new Response(text, { status }));
    await expect(phone.client.enable("me")).rejects.toMatchObject({ code: "unavailable" });
    expect(await phone.client.status("me")).toBe("pending");
    phone.portal = undefined;
    expect(await phone.client.sync()).toEqual([{ profile: "me", status: "on" }]);

    phone.portal = portal;
    expect((await phone.client.disable("me")).status).toBe("withdrawing");
    phone.portal = undefined;
    await phone.client.sync();
    expect(await rowsOf(kvnr)).toEqual([]);
  });

  test("a push is found inside Expo's background task", async () => {
    const phone = await enabled();
    const data = { UIApplicationLaunchOptionsRemoteNotificationKey: await phone.pushFor(phone.kvnr) };
    expect((await phone.client.handlePush({ data })).outcome).toBe("shown");
  });
});
