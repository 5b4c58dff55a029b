// What the packaging and deployment checks share: running programs, and other JavaScript engines.
import { execFile, type ExecFileOptions } from "node:child_process";
import { existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../src/runtime/package.js";

const NODE_24 = "24.21.0";

/** As in a new shell: `npm run` passes on its own settings, and puts this checkout's programs on the PATH. */
export const SHELL_ENVIRONMENT: NodeJS.ProcessEnv = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^(ERP_NOTIFY_|NODE_(ENV|OPTIONS|PATH)$|npm_(package|lifecycle|command|config_.*prefix))/.test(name),
    ),
  ),
  PATH: (process.env.PATH ?? "")
    .split(":")
    .filter((folder) => !folder.endsWith("node_modules/.bin"))
    .join(":"),
  npm_config_prefer_offline: "true",
  npm_config_loglevel: "error",
  npm_config_audit: "false",
  npm_config_fund: "false",
};

/** Resolves to standard output. A failure carries all that the program printed. */
export function run(command: string, args: string[], options: ExecFileOptions = {}): Promise<string> {
  return new Promise((resolve, reject) => {
    const settings = { env: SHELL_ENVIRONMENT, timeout: 600_000, ...options, encoding: "utf8" as const };
    execFile(command, args, settings, (error, stdout) =>
      error ? reject(new Error(`${error.message}\n${stdout}`)) : resolve(stdout),
    );
  });
}

/** Installs a package too large to be every contributor's dependency into .cache, and returns the path of its program. */
async function cachedProgram(name: string, version: string, path: string): Promise<string> {
  const folder = packagePath(`.cache/${name}-${version}`);
  const program = join(folder, "node_modules", name, path);
  if (!existsSync(program)) {
    mkdirSync(folder, { recursive: true });
    await run("npm", ["install", "--prefix", folder, "--no-save", `${name}@${version}`]);
  }
  return program;
}

/** From the npm package that `node` would install with a script. */
export function node24(): Promise<string> {
  const name = `node-${process.platform === "darwin" && process.arch === "arm64" ? "bin-darwin" : process.platform}-${process.arch}`;
  return cachedProgram(name, NODE_24, "bin/node");
}

/** React Native's engine, in the newest version that npm has as a program. */
export function hermes(): Promise<string> {
  return cachedProgram(
    "hermes-engine-cli",
    "0.12.0",
    `${process.platform === "darwin" ? "osx" : "linux64"}-bin/hermes`,
  );
}
