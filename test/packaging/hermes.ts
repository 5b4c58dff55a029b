// Runs the installed app library on Hermes. That has no network, so the same steps first run here, against the model of
// the service, and Hermes then gets the recorded answers to what must be the same requests.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { transform } from "@swc/core";
import { build } from "esbuild";
import { createFdvClient } from "../../src/fdv/index.js";
import { PUSHER, tokenOf, World } from "../unit/fdv/world.js";
import { hermes, run } from "./tools.js";

/** Goes to Hermes as text, so it uses nothing from around it. */
const STEPS = `async (create, settings, fetch, nextPush) => {
  let stored;
  let counter = 0;
  const client = create({
    ...settings,
    fetch,
    storage: { load: () => stored, save: (text) => (stored = text) },
    getPushToken: () => "token/1",
    getAccessToken: () => settings.accessToken,
    display: () => undefined,
    clock: () => Date.UTC(2024, 2, 15),
    randomBytes: (length) => new Uint8Array(length).map(() => counter++),
  });
  await client.enable("me");
  const status = await client.status("me");
  const { notification } = await client.handlePush({ data: JSON.stringify(nextPush()) });
  const statuses = [status, (await client.disable("me")).status];
  return { statuses, title: notification.title, note: notification.content.note, keyMonth: notification.keyMonth };
}`;

async function record(settings: object) {
  const world = new World();
  const recording = { settings, push: {}, exchanges: [] as unknown[] };
  const fetch: World["fetch"] = async (url, init) => {
    const response = await world.fetch(url, init);
    recording.exchanges.push({ request: `${url} ${init.body}`, status: response.status, text: await response.text() });
    return response;
  };
  await (0, eval)(STEPS)(createFdvClient, settings, fetch, () => {
    const [pusher, content] = [world.pushers[0], { note: "Grüße 💊" }];
    world.month = "2024-05";
    return (recording.push = pusher ? world.pushTo(pusher, content) : world.push("ada", content));
  });
  return recording;
}

export async function runOnHermes(project: string, generation: "draft" | "successor"): Promise<unknown> {
  const own = generation === "draft" ? { tenantId: "tenant", platform: "Android" } : { pusher: PUSHER };
  const recording = await record({ ...own, gatewayUrl: "https://gateway.example", accessToken: tokenOf("ada") });
  const contents = `
    import { createFdvClient } from "erp-notify/fdv";
    const { settings, push, exchanges } = ${JSON.stringify(recording)};
    async function fetch(url, init) {
      const { request, status, text } = exchanges.shift();
      if (request !== url + " " + init.body) throw new Error("Another request than on Node: " + url + " " + init.body);
      return { status, headers: { get: () => null }, text: async () => text };
    }
    (${STEPS})(createFdvClient, settings, fetch, () => push).then(
      (result) => print(JSON.stringify(result)),
      (error) => print(JSON.stringify({ error: String((error.cause ?? error).stack) })),
    );`;
  const { outputFiles } = await build({ stdin: { contents, resolveDir: project }, bundle: true, write: false });
  // As React Native's own build does, since this Hermes has no classes.
  const { code } = await transform(outputFiles[0].text, { swcrc: false, isModule: false, jsc: { target: "es5" } });
  writeFileSync(join(project, "hermes.js"), code);
  return JSON.parse(await run(await hermes(), ["-w", "hermes.js"], { cwd: project }));
}
