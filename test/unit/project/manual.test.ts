// Checks that the manual agrees with the code.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { PREFIX, SETTINGS } from "../../../src/cli/config/settings.js";
import { createProgram } from "../../../src/cli/program.js";
import { requirementRows } from "../../support/requirements.js";

const read = (path: string) => readFileSync(path, "utf8");
const docs = readdirSync("docs")
  .filter((name) => name.endsWith(".md"))
  .map((name) => `docs/${name}`);
const pages = ["README.md", "CONTRIBUTING.md", ...docs];
const prose = (page: string) => read(page).replace(/^ *```[^]*?```/gm, "");

test("the commands' help lists every setting with its default", () => {
  let help = "";
  const commands = createProgram().commands.flatMap((command) => [command, ...command.commands]);
  for (const command of commands) command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
  const entries = Object.entries(SETTINGS).map(([name, setting]: any) =>
    setting.default === undefined ? PREFIX + name : `${PREFIX}${name}=${setting.default}\n`,
  );
  expect(entries.filter((entry) => !help.includes(entry))).toEqual([]);
});

test("the manual stays short: an addition must replace something", () => {
  expect(docs.map(read).join("\n").match(/\S+/g)!.length).toBeLessThanOrEqual(23_700);
});

test.each(pages)("%s names only settings and npm scripts that exist", (page) => {
  const { scripts } = JSON.parse(read("package.json"));
  const settings = [...read(page).matchAll(new RegExp(`${PREFIX}([A-Z][A-Z_]*[A-Z])\\b`, "g"))];
  const commands = [...read(page).matchAll(/npm run (?:--silent )?([\w:]+)/g)];
  const unknown = [
    ...settings.filter(([, name]) => !(name in SETTINGS)),
    ...commands.filter(([, name]) => !(name in scripts)),
  ];
  expect(unknown.map(([text]) => text)).toEqual([]);
});

test.each(pages)("the links of %s lead somewhere", (page) => {
  const anchorsOf = (path: string) =>
    [...prose(path).matchAll(/^#+ (.+)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\p{L}\d _-]/gu, "")
        .replaceAll(" ", "-"),
    );
  const broken = [...prose(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].filter(([, file, anchor]) => {
    const target = file ? join(dirname(page), file) : page;
    return !existsSync(target) || (anchor !== "" && !anchorsOf(target).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test("the README lists every page", () => {
  expect(docs.filter((page) => !read("README.md").includes(`(${page})`))).toEqual([]);
});

describe("requirements.md", () => {
  test.each(requirementRows())(
    "$id points at code that cites it and at a test, or names whose duty it is",
    ({ id, code, tests, text }) => {
      if (code.length === 0) return expect(text).toMatch(/duty/);
      expect(code.filter((path) => read(path).includes(id))).not.toEqual([]);
      expect(tests).not.toEqual([]);
      for (const path of tests) expect(read(path)).toMatch(/\btest(\.each)?[(<]/);
    },
  );
});
