// One caller must not take what all need.
import { once } from "node:events";
import { connect } from "node:net";
import { gzipSync } from "node:zlib";
import { Code, createClient } from "@connectrpc/connect";
import { Registry } from "prom-client";
import { TriggerService } from "../../../gen/erp/notification/v1/trigger_pb.js";
import { createConnection } from "../../../src/client/connection.js";
import type { ListenerLimits } from "../../../src/runtime/http/limits.js";
import { startMonitorServer } from "../../../src/runtime/telemetry/monitor-server.js";
import { eventually } from "../../support/eventually.js";
import { PATIENT, person, task, toJson, toXml } from "../../support/gateway/fhir.js";
import { answerOf, connectRaw, frame, GRPC, reportBytes } from "../../support/gateway/raw-rpc.js";
import { ACTIVATE, ACTIVATED, afterTest, startRig, workflowTls } from "../../support/gateway/rig.js";

const UNREAD = { settings: { initialWindowSize: 0 } };
const WATCH = { ...GRPC, ":path": "/grpc.health.v1.Health/Watch" };
const MIB = 1 << 20;

const times = <T>(count: number, make: () => T) => Array.from({ length: count }, make);
const codeOf = (call: Promise<unknown>) =>
  call.then(
    () => 0,
    (error) => error.code,
  );
const largeTask = (bytes: number, render = toJson) => render(task({ for: person(PATIENT), note: "a".repeat(bytes) }));

async function startWith(limits: Partial<ListenerLimits>) {
  const rig = await startRig(({ publicListener, triggerListener }) => ({
    publicListener: { ...publicListener, limits },
    triggerListener: { ...triggerListener, limits },
  }));
  function holdAnswers() {
    let release!: () => void;
    const held = new Promise<void>((resolve) => (release = resolve));
    rig.service.beforeAnswer = () => held;
    return release;
  }
  return { ...rig, holdAnswers };
}

describe("requests that wait on their client", () => {
  test("unread answers and unsent bodies take no place on the public port", async () => {
    const { gateway, rest, idp } = await startWith({ maxInFlight: 2 });
    const { open, session, flush } = connectRaw(gateway.publicUrl, UNREAD);
    await once(session, "localSettings");
    const authorization = `Bearer ${idp.issueAccessToken(PATIENT)}`;
    const post = { ":method": "POST", ":path": "/notifications/registerApp", "content-type": "application/json" };
    times(5, () => open({ ...post, authorization }));
    await Promise.all(times(5, () => once(open({ ":path": "/notifications/apps" }), "response")));
    await flush();
    expect((await rest("/apps")).status).toBe(200);
  });

  test("unread answers, unsent bodies and open streams take no place on an RPC port", async () => {
    const { gateway, report } = await startWith({ maxInFlight: 4 });
    const { open, session } = connectRaw(gateway.triggerUrl, UNREAD);
    await once(session, "localSettings");
    for (let index = 0; index < 4; index++) await once(open(GRPC).end(frame(reportBytes())), "response");
    times(2, () => open(GRPC));
    times(2, () => open({ ...GRPC, ":path": "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo" }));
    await once(open(WATCH).end(frame(Buffer.alloc(0))), "response");
    expect(await report(ACTIVATE)).toEqual(ACTIVATED);
    session.destroy();
  });

  test("past their limit, the oldest makes room for a new request", async () => {
    const { gateway, report } = await startWith({ maxWaitingOnClients: 2 });
    const { open } = connectRaw(gateway.triggerUrl);
    const watches = times(2, () => open(WATCH).end(frame(Buffer.alloc(0))));
    await Promise.all(watches.map((watch) => once(watch, "data")));
    await eventually(async () => expect(await report(ACTIVATE)).toEqual(ACTIVATED));
    await eventually(() => expect(watches.filter(({ closed }) => closed)).toHaveLength(1));
  });

  test("a connection gets only so many health and reflection streams", async () => {
    const { open } = connectRaw((await startWith({})).gateway.triggerUrl);
    const answers = await Promise.all(times(20, () => once(open(WATCH).end(frame(Buffer.alloc(0))), "response")));
    expect(answers.filter(([headers]) => headers["grpc-status"] === `${Code.ResourceExhausted}`)).toHaveLength(4);
  });

  test("an HTTP/2 client that leaves while we work frees its place", async () => {
    const { gateway, rest, idp, service, holdAnswers } = await startWith({ maxInFlight: 1 });
    const release = holdAnswers();
    const { open, session } = connectRaw(gateway.publicUrl);
    open({ ":path": "/notifications/apps", authorization: `Bearer ${idp.issueAccessToken(PATIENT)}` });
    await eventually(() => expect(service.requests).toHaveLength(1));
    session.destroy();
    expect((await rest("/apps")).status).toBe(503);
    release();
    await eventually(async () => expect((await rest("/apps")).status).toBe(200));
  });

  test("connections that send nothing make room for new ones, and a served one stays", async () => {
    const { gateway, report, rest } = await startWith({ maxConnections: 3 });
    const served = connectRaw(gateway.triggerUrl);
    await served.send(GRPC, frame(reportBytes()));
    for (const url of [gateway.triggerUrl, gateway.publicUrl]) {
      const idle = times(3, () => connect(Number(new URL(url).port), "127.0.0.1").on("error", () => undefined));
      afterTest(() => idle.forEach((socket) => socket.destroy()));
      await Promise.all(idle.map((socket) => once(socket, "connect")));
    }
    expect(await report(ACTIVATE)).toEqual(ACTIVATED);
    expect((await rest("/apps")).status).toBe(200);
    expect(await served.send(GRPC, frame(reportBytes()))).toMatchObject({ "grpc-status": "0" });
  });

  test("the monitor port collects nothing for pipelined requests", async () => {
    let checks = 0;
    const check = async () => void checks++;
    const monitor = await startMonitorServer({ host: "127.0.0.1", port: 0 }, new Registry(), () => [
      { name: "a", check },
    ]);
    afterTest(monitor.close);
    const socket = connect(Number(new URL(monitor.url).port), "127.0.0.1").on("error", () => undefined);
    socket.end("GET /readyz HTTP/1.1\r\nHost: a\r\n\r\n".repeat(100));
    await new Promise((resolve) => socket.resume().on("close", resolve));
    expect(checks).toBe(1);
    expect((await fetch(`${monitor.url}/readyz`)).status).toBe(200);
  });
});

describe("large messages", () => {
  test("past the budget of bytes they are refused, compressed or not, while small calls go on", async () => {
    const { gateway, report, service, holdAnswers } = await startWith({ maxHeldBytes: 7 * MIB });
    const release = holdAnswers();
    const large = { operation: ACTIVATE.operation, fhir_resource: Buffer.from(largeTask(3.9 * MIB)) };
    const admitted = report(large);
    await eventually(() => expect(service.requests).toHaveLength(1));
    service.beforeAnswer = () => undefined;

    expect(await Promise.all(times(3, () => codeOf(report(large))))).toEqual(times(3, () => Code.ResourceExhausted));
    const { send } = connectRaw(gateway.triggerUrl);
    const packed = frame(gzipSync(reportBytes(largeTask(3.9 * MIB))), 1);
    expect(await send({ ...GRPC, "grpc-encoding": "gzip" }, packed)).toMatchObject({ "grpc-status": "8" });
    const json = await send({ ...GRPC, "content-type": "application/json" }, " ".repeat(5 * MIB));
    expect(json[":status"]).toBe(429);
    const { transport, close } = createConnection({ url: gateway.triggerUrl, tls: workflowTls });
    afterTest(close);
    const subject = { case: "fhirResource" as const, value: large.fhir_resource };
    const viaConnect = createClient(TriggerService, transport).reportOperation({ operation: 1, subject });
    expect(await codeOf(viaConnect)).toBe(Code.ResourceExhausted);
    expect(await report(ACTIVATE)).toEqual(ACTIVATED);

    release();
    expect(await admitted).toEqual(ACTIVATED);
    expect(await report(large)).toEqual(ACTIVATED);
  });

  test("one that is announced but not sent gives way to another", async () => {
    const { gateway, report } = await startWith({ maxHeldBytes: MIB, slowClientMs: 20_000 });
    const { open, flush } = connectRaw(gateway.triggerUrl);
    const stalled = open(GRPC);
    stalled.write(frame(Buffer.alloc(0), 0, MIB - 5));
    await flush();
    await flush();
    const large = { operation: ACTIVATE.operation, fhir_resource: Buffer.from(largeTask(200_000)) };
    await eventually(async () => expect(await report(large)).toEqual(ACTIVATED));
    await eventually(() => expect(stalled.closed).toBe(true));
  });

  test("a small call overtakes a large resource that is being read", async () => {
    const { gateway, service } = await startWith({});
    const { open, send } = connectRaw(gateway.triggerUrl);
    await send(GRPC, frame(reportBytes()));
    const wide = toXml(task({ for: person("A000000001"), extension: times(150_000, () => ({})) }));
    const stream = open(GRPC);
    const large = answerOf(stream);
    await new Promise((resolve) => stream.end(frame(reportBytes(wide)), () => resolve(undefined)));
    await send(GRPC, frame(reportBytes()));
    expect(await large).toMatchObject({ "grpc-status": "0" });
    const [small, second, third] = service.batches.flat().map(({ userPseudonym }) => userPseudonym);
    expect([second === small, third === small]).toEqual([true, false]);
  });

  test("a valid resource of nothing but tiny elements is read, up to the size limit", async () => {
    const { report } = await startWith({});
    const resource = JSON.stringify(task({ for: person(PATIENT), note: Array(380_000).fill({ id: "a" }) }));
    expect(await report({ operation: ACTIVATE.operation, fhir_resource: Buffer.from(resource) })).toEqual(ACTIVATED);
  });

  test.each([
    [`{"resourceType":"Bundle","entry":[${"1,".repeat(2e6)}1]}`, /more than 800000 elements/],
    [`<Task>${"<a/>".repeat(1e6)}</Task>`, /more than 800000 elements/],
    [largeTask(MIB, toXml).slice(0, -3), /not well-formed XML/],
  ])("a large resource that cannot be used is refused with the cause (%#)", async (resource, problem) => {
    const { report } = await startWith({});
    const call = report({ operation: ACTIVATE.operation, fhir_resource: Buffer.from(resource) });
    await expect(call).rejects.toMatchObject({ code: Code.InvalidArgument, details: expect.stringMatching(problem) });
  });
});

describe("overload", () => {
  test("once the allowance for a burst is spent, late calls are refused, but not health checks", async () => {
    const { gateway, holdAnswers, report } = await startWith({ warmUp: 0, burst: 100 });
    const release = holdAnswers();
    const { send } = connectRaw(gateway.triggerUrl);
    const calls = times(600, () => send(GRPC, frame(reportBytes())));
    expect(await calls.at(-1)).toMatchObject({ "grpc-status": `${Code.ResourceExhausted}` });
    const health = await send({ ...GRPC, ":path": "/grpc.health.v1.Health/Check" }, frame(Buffer.alloc(0)));
    expect(health["grpc-status"]).toBe("0");
    release();
    const served = (await Promise.all(calls)).filter((answer) => answer["grpc-status"] === "0");
    expect(served.length).toBeGreaterThanOrEqual(100);
    await eventually(async () => expect(await report(ACTIVATE)).toEqual(ACTIVATED));
  });

  test("a burst of 2,000 calls at an idle gateway is served in full, however late", async () => {
    const { gateway } = await startWith({ warmUp: 0, maxDelayMs: 0 });
    const { send } = connectRaw(gateway.triggerUrl);
    const answers = await Promise.all(times(2000, () => send(GRPC, frame(reportBytes()))));
    expect(new Set(answers.map((answer) => answer["grpc-status"]))).toEqual(new Set(["0"]));
  });
});
