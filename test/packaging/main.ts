// Installs the package outside the checkout and uses it there. With --git it installs the last commit from a git URL.
import assert from "node:assert/strict";
import { copyFileSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { after, before, describe, test } from "node:test";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import { packagePath } from "../../src/runtime/package.js";
import { runOnHermes } from "./hermes.js";
import { node24, run, SHELL_ENVIRONMENT } from "./tools.js";

const { git } = parseArgs({ options: { git: { type: "boolean" } } }).values;
const checkout = packagePath(".");
const project = mkdtempSync(join(tmpdir(), "erp-notify-packaging-"));
const installed = join(project, "node_modules/erp-notify");
const resolve = createRequire(join(project, "consumer.js")).resolve;
const inProject = { cwd: project };

async function source() {
  if (git) return `git+${pathToFileURL(checkout).href}`;
  const packed = await run("npm", ["pack", "--silent", "--pack-destination", project], { cwd: checkout });
  return join(project, packed.trim());
}

const filesBelow = (folder: string) => readdirSync(folder, { recursive: true, encoding: "utf8" });

function compile(file: string) {
  const flags = ["--strict", "--module", "nodenext", "--target", "es2022", "--types", "node"];
  return run(process.execPath, [packagePath("node_modules/typescript/bin/tsc"), ...flags, file], inProject);
}

describe(`installed from ${git ? "a git URL" : "npm pack"}`, () => {
  const nodes = { "this Node": process.execPath, "Node 24": "" };

  before(async () => {
    writeFileSync(join(project, "package.json"), JSON.stringify({ private: true, type: "module" }));
    const install = async () => run("npm", ["install", await source(), "@types/node@20"], inProject);
    [nodes["Node 24"]] = await Promise.all([node24(), install()]);
    assert.match(await run(nodes["Node 24"], ["--version"]), /^v24\./);
  });
  after(() => rmSync(project, { recursive: true, force: true }));

  for (const name of ["this Node", "Node 24"] as const) {
    test(`the sandbox delivers to three phones on ${name}`, async () => {
      const env = {
        PATH: `${dirname(nodes[name])}:${SHELL_ENVIRONMENT.PATH}`,
        NODE_OPTIONS: `--import ${pathToFileURL(packagePath("test/support/loopback-only.js")).href}`,
      };
      const args = ["sandbox", "--once", "--port", "0", "--data-dir", `data of ${name}`];
      const output = await run(join(project, "node_modules/.bin/erp-notify"), args, { ...inProject, env });
      assert.equal(output.match(/The device decrypted.*task\.activate/g)?.length, 3, output);
    });
  }

  test("both libraries type-check and run", async () => {
    copyFileSync(packagePath("test/packaging/consumer.ts.txt"), join(project, "consumer.ts"));
    await compile("consumer.ts");
    for (const node of Object.values(nodes)) {
      const expected = { operation: "TASK_ACTIVATE", client: "function", handlePush: "function", hasTexts: true };
      assert.deepEqual(JSON.parse(await run(node, ["consumer.js"], inProject)), expected);
    }
  });

  for (const generation of ["draft", "successor"] as const) {
    test(`on Hermes, the app library registers for the ${generation}, decrypts and withdraws`, async () => {
      const expected = { statuses: ["on", "off"], title: "Neues E-Rezept", note: "Grüße 💊", keyMonth: "2024-05" };
      assert.deepEqual(await runOnHermes(project, generation), expected);
    });
  }

  test("their types catch a misuse of each", async () => {
    const text = readFileSync(packagePath("test/packaging/consumer.ts.txt"), "utf8");
    writeFileSync(join(project, "misuse.ts"), text.replace('"Android"', '"Symbian"').replace('"X123456789"', "1"));
    await assert.rejects(compile("misuse.ts"), /'number' is not assignable[^]*'"Symbian"' is not assignable/);
  });

  test("the contracts and the JSON Schema can be resolved", () => {
    const protos = filesBelow(packagePath("proto")).filter((file) => file.endsWith(".proto"));
    assert.ok(protos.includes("erp/notification/v1/trigger.proto"));
    for (const file of protos) assert.match(readFileSync(resolve(`erp-notify/proto/${file}`), "utf8"), /^package /m);
    assert.match(JSON.parse(readFileSync(resolve("erp-notify/mapping.schema.json"), "utf8")).$schema, /json-schema/);
  });

  test("the sandbox's page ships, and neither sources nor tests do", () => {
    assert.deepEqual(filesBelow(join(installed, "dist/web")).sort(), ["index.html", "main.js", "style.css"]);
    const expected = ["LICENSE", "README.md", "dist", "node_modules", "package.json", "proto", "schema"];
    assert.deepEqual(
      readdirSync(installed).filter((name) => !expected.includes(name)),
      [],
    );
  });

  test("the lockfile records no download address", () => {
    assert.doesNotMatch(readFileSync(packagePath("package-lock.json"), "utf8"), /"resolved":/);
  });
});
