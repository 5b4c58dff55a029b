// Clients that share no code with the product call a real sandbox. Most commands come straight from the manual.
import { execFile } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { packagePath } from "../../src/runtime/package.js";
import { codeBlocks } from "../support/code-blocks.js";
import { eventually } from "../support/eventually.js";
import { spawnCli, type NodeProcess } from "../support/processes.js";

const PYTHON = process.env.PYTHON ?? "/usr/bin/python3";
const [bufCurl, generatePython] = codeBlocks("docs/workflow.md", "sh");

const folder = mkdtempSync(join(tmpdir(), "erp-notify-interop-"));
let sandboxProcess: NodeProcess;
let sandbox: any;

async function run(command: string, args: string[], input = "") {
  const running = promisify(execFile)(command, args, { cwd: folder });
  running.child.stdin!.end(input);
  return (await running).stdout.trim();
}

const shell = (script: string) => run("bash", ["-eo", "pipefail", "-c", `python3() { "$0" "$@"; }\n${script}`, PYTHON]);

const expectPush = (pushToken: string) =>
  eventually(async () => {
    const pushes = await fetch(`${sandbox.sandboxUrl}/api/pushes?push_token=${pushToken}`);
    expect(await pushes.json()).not.toEqual([]);
  });

beforeAll(async () => {
  // The folder looks like a checkout to the manual's commands, and takes what they write.
  cpSync(packagePath("proto"), join(folder, "proto"), { recursive: true });
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(packagePath("."), join(folder, "node_modules/erp-notify"));
  symlinkSync(packagePath("node_modules/.bin"), join(folder, "node_modules/.bin"));
  sandboxProcess = spawnCli(["sandbox", "--data-dir", ".sandbox", "--port", "0"], { cwd: folder });
  sandbox = await eventually(() => JSON.parse(readFileSync(join(folder, ".sandbox/sandbox.json"), "utf8")));
});

afterAll(async () => {
  await sandboxProcess.stop();
  rmSync(folder, { recursive: true, force: true });
});

test.each([
  ["the .proto files", "--schema proto"],
  ["reflection", ""],
])("buf curl calls the gateway and the service from %s", async (_source, schema) => {
  expect(JSON.parse(await shell(bufCurl.replace("--schema proto", schema)))).toEqual({
    eventId: "task.activate",
    channelId: "erp.task.activate",
  });

  const { ca, gateway } = sandbox.tls;
  const flags = `${schema} --protocol grpc --emit-defaults --cacert '${ca}' --cert '${gateway.cert}' --key '${gateway.key}'`;
  const call = async (method: string, data: string) =>
    JSON.parse(await shell(`npx buf curl ${flags} --data '${data}' ${sandbox.serviceUrl}/${method}`));
  expect(await call("grpc.health.v1.Health/Check", "{}")).toEqual({ status: "SERVING" });
  expect(await call("erp.notification.v1.NotificationService/ListApps", '{"user_pseudonym": "buf"}')).toEqual({
    apps: [],
  });
});

test("a generated Python client calls the gateway", async () => {
  await shell(generatePython);
  expect(await run(PYTHON, ["-"], codeBlocks("docs/workflow.md", "python")[0])).toBe("task.accept");
});

test("a generated Python client calls the service, and the push arrives", async () => {
  await shell(generatePython.replace("trigger.proto", "notification.proto"));
  const output = await run(PYTHON, ["-"], readFileSync(packagePath("test/interop/service_client.py"), "utf8"));
  expect(JSON.parse(output)).toEqual({
    channels: ["TASKS"],
    notify: "OK",
    unknownEvent: "INVALID_ARGUMENT",
    wrongRole: "PERMISSION_DENIED",
  });
  await expectPush("python-device");
});

test("curl registers a device, and the typed client causes a push to it", async () => {
  const [registerWithCurl] = codeBlocks("docs/rest-api.md", "sh");
  const [documentedAnswer] = codeBlocks("docs/rest-api.md", "json");
  expect(JSON.parse(await shell(registerWithCurl))).toEqual(JSON.parse(documentedAnswer));
  const [typedClient] = codeBlocks("docs/workflow.md", "js");
  expect(await run(process.execPath, ["--input-type=module"], typedClient)).toBe("task.abort");
  await expectPush("my-test-device");
});

test("the app developers' example shows a notification, in either generation", async () => {
  const [[example], [pusher]] = ["js", "text"].map((language) => codeBlocks("docs/app-developers.md", language));
  const forSuccessor = example.replace(/tenantId,\s+platform: "Android",/, () => pusher);
  expect(forSuccessor).not.toContain("platform");
  for (const program of [example, forSuccessor]) {
    expect(await run(process.execPath, ["--input-type=module"], program)).toBe("Neues E-Rezept prescriptions");
  }
});

test("the curl line that the sandbox prints lists its three phones", async () => {
  expect(JSON.parse(await shell(await sandboxProcess.line(/^ {2}curl /))).apps).toHaveLength(3);
});
