import { once } from "node:events";
import { rmSync } from "node:fs";
import { request, type IncomingMessage } from "node:http";
import { connect } from "node:net";
import { text } from "node:stream/consumers";
import { promisify } from "node:util";
import { product } from "../../../src/cli/wiring/product.js";
import { createFdvClient } from "../../../src/fdv/index.js";
import { addMonths } from "../../../src/protocol/month.js";
import { startSandbox, type Sandbox } from "../../../src/sandbox/sandbox.js";
import { deviceView } from "../../../src/sandbox/simulators/simulators.js";
import { eventually } from "../../support/eventually.js";
import { temporaryFolder } from "../../support/stack.js";

const KVNR = "X110000001";
const JSON_TYPE = { "content-type": "application/json" };
const dataDir = temporaryFolder();
let sandbox: Sandbox;
let url: string;

beforeAll(async () => {
  sandbox = await startSandbox({ dataDir, port: 0 }, product);
  url = sandbox.description.sandboxUrl;
});
afterAll(async () => {
  await sandbox?.close();
  rmSync(dataDir, { recursive: true, force: true });
});

async function call(path: string, body?: unknown) {
  const init = body === undefined ? {} : { method: "POST", headers: JSON_TYPE, body: JSON.stringify(body) };
  const response = await fetch(url + path, init);
  return { status: response.status, body: (await response.json()) as any };
}

/** `fetch` does not let a caller set Host. */
async function open(path: string, headers: Record<string, string> = {}) {
  const [response] = await once(request(url + path, { headers, agent: false }).end(), "response");
  return response as IncomingMessage;
}

test("an app gets its push through an outage and into a new month", async () => {
  const shown: unknown[] = [];
  const pushToken = "guide:token/1+";
  let state: string | undefined;
  const app = createFdvClient({
    gatewayUrl: `${url}/gateway`,
    tenantId: sandbox.description.tenantId,
    platform: "Android",
    storage: { load: () => state, save: (text) => (state = text) },
    getLanguage: () => "en",
    getPushToken: () => pushToken,
    getAccessToken: async () => (await call("/api/access-tokens", { kvnr: KVNR })).body.access_token,
    display: (notification) => shown.push(notification),
  });
  await app.enable("profile-1");

  const pushes = async () => (await call(`/api/pushes?push_token=${encodeURIComponent(pushToken)}`)).body;
  const feed = (await open("/feed")).setEncoding("utf8");
  let events = "";
  feed.on("data", (chunk) => (events += chunk));

  expect((await call("/api/faults", { platform: "android", mode: "down" })).status).toBe(200);
  const raised = await call("/api/events", { kvnr: KVNR, event_id: "task.getbyId" });
  expect(raised.body).toEqual({ event_id: "task.getbyId" });
  await eventually(() => expect(events).toContain('"Android":{"waiting":1,"held":0,"parked":0,"isDown":true'));
  expect(await pushes()).toEqual([]);

  const month = addMonths((await call("/api/calendar")).body.month, 2);
  expect((await call("/api/calendar", { months: 2 })).body).toEqual({ month });
  await call("/api/faults", { platform: "Android", mode: "ok" });
  await eventually(() => expect(events).toContain('event: push\ndata: "guide:token/1+"'));
  feed.destroy();

  const [push] = await pushes();
  expect(Object.keys(push)).toEqual(["platform", "headers", "body"]);
  await app.handlePush(deviceView(push));
  expect(shown).toMatchObject([{ title: "E-prescription retrieved", target: "prescriptions" }]);
});

test("claims override the defaults, and the gateway's answers pass through unchanged", async () => {
  async function listApps(claims: object) {
    const { access_token } = (await call("/api/access-tokens", { kvnr: "X110000002", claims })).body;
    return fetch(`${url}/gateway/notifications/apps`, { headers: { authorization: `Bearer ${access_token}` } });
  }
  expect(await (await listApps({})).json()).toEqual({ apps: [] });
  expect((await listApps({ professionOID: "1.2.276.0.76.4.54" })).status).toBe(403);
  const expired = await listApps({ exp: 1 });
  expect([expired.status, expired.headers.get("www-authenticate")]).toEqual([401, expect.stringContaining("Bearer")]);
});

test.each([
  ["/api/access-tokens", {}, "kvnr"],
  ["/api/access-tokens", { kvnr: "x1" }, "kvnr"],
  ["/api/access-tokens", { kvnr: KVNR, claims: [] }, "claims"],
  ["/api/access-tokens", { kvnr: KVNR, claims: { deep: JSON.parse("[".repeat(99) + "]".repeat(99)) } }, "claims"],
  ["/api/access-tokens", { kvnr: KVNR, claim: {} }, "claim"],
  ["/api/access-tokens", null, "body"],
  ["/api/pushes?push_token=a&push_token=b", undefined, "push_token"],
  ["/api/pushes?token=a", undefined, 'query: Unrecognized key: "token"'],
  ["/api/faults", { platform: "Windows", mode: "down" }, "platform"],
  ["/api/faults", { platform: "iOS", mode: "broken" }, "mode"],
  ["/api/faults", { platform: "iOS", mode: "unregistered" }, "push_token"],
  ["/api/events", { kvnr: KVNR, event_id: "task.new" }, "event_id"],
  ["/api/calendar", { months: -1 }, "months"],
])("%s with %j is a 400 that names %s", async (path, body, field) => {
  expect(await call(path, body)).toEqual({
    status: 400,
    body: { errorCode: "malformedRequest", errorDetail: expect.stringContaining(field) },
  });
});

test("a body that is no JSON, or too large, is refused", async () => {
  const post = async (path: string, body: string, headers = {}) =>
    (await fetch(url + path, { method: "POST", body, headers })).status;
  expect(await post("/api/faults", "{", JSON_TYPE)).toBe(400);
  expect(await post("/api/faults", '{"platform":"iOS","mode":"down"}')).toBe(415);
  expect(await post("/gateway/notifications/registerApp", " ".repeat(66_000), JSON_TYPE)).toBe(413);
});

test.each([
  ["/api/faults", "localhost", "413", "payloadTooLarge"],
  ["/gateway/notifications/registerApp", "localhost", "413", "payloadTooLarge"],
  ["/elsewhere", "localhost", "404", "notFound"],
  ["/api/faults", "other.example", "403", "forbidden"],
])("a client that writes a huge body to %s as %s before it reads gets its %s", async (path, host, status, code) => {
  const body = " ".repeat(20_000_000);
  const head = `POST ${path} HTTP/1.1\r\nhost: ${host}\r\nconnection: close\r\ncontent-type: application/json\r\n`;
  const socket = connect(Number(new URL(url).port), "127.0.0.1").on("error", () => undefined);
  await promisify<string>(socket.write.bind(socket))(`${head}content-length: ${body.length}\r\n\r\n${body}`);
  expect(await text(socket)).toMatch(new RegExp(`^HTTP/1.1 ${status} .*"errorCode":"${code}"`, "s"));
});

test.each(["/", "/api/pushes", "/feed", "/gateway/notifications/apps"])("%s refuses other sites", async (path) => {
  const foreign: Record<string, string>[] = [
    { host: "other.example" },
    { host: "localhost.other.example" },
    { origin: "https://other.example" },
    { origin: "http://127.0.0.1:1" },
    { origin: "null" },
  ];
  for (const headers of foreign) expect((await open(path, headers)).resume().statusCode).toBe(403);
});

test("its own origin is admitted under either name, with a strict policy", async () => {
  for (const origin of [url, url.replace("127.0.0.1", "localhost")]) {
    const response = (await open("/api/calendar", { origin, host: new URL(origin).host })).resume();
    expect(response.statusCode).toBe(200);
    expect(response.headers["content-security-policy"]).toMatch(/^default-src 'none'; script-src 'self';/);
  }
});
