import { randomBytes } from "node:crypto";
import { appendFileSync } from "node:fs";
import { PLATFORMS } from "../../../src/protocol/platform.js";
import { appMembers } from "../../../src/sandbox/simulators/simulators.js";
import { checkMeta } from "../../../src/tenants/mapping/message-limits.js";
import { runCli } from "../../support/processes.js";
import { registrationBody, useStack, type Device } from "../../support/stack.js";

const stack = useStack();

const listed = async ({ kvnr }: Device) => (await stack.rest(kvnr, "GET", "/apps")).body.apps[0].key_identifier;

async function nextPush(device: Device) {
  const count = stack.simulators.pushes(device.pushToken).length;
  await stack.trigger(device.kvnr);
  expect((await stack.awaitPushes(device, count + 1))[count].content).toMatchObject({ event_id: "task.activate" });
  return appMembers(stack.simulators.pushes(device.pushToken)[count]);
}

test.each(PLATFORMS)("on %s it comes back as given, until the app registers without one", async (platform) => {
  const keyIdentifier = 'Aa\\","x":"ü💊';
  const device = await stack.register({ platform, keyIdentifier });
  expect([await listed(device), (await nextPush(device)).key_identifier]).toEqual([keyIdentifier, keyIdentifier]);
  const rows = JSON.stringify(await stack.sql("select r::text from registration r"));
  expect(rows).not.toContain(Buffer.from(keyIdentifier).toString("hex"));

  await stack.register({ ...device, keyIdentifier: undefined });
  expect(await listed(device)).toBeUndefined();
  expect(await nextPush(device)).not.toHaveProperty("key_identifier");
});

test.each(["", "x".repeat(129), "a\0b", 7])("%j is refused by name", async (key_identifier) => {
  const device = stack.newDevice();
  const answer = await stack.rest(device.kvnr, "POST", "/registerApp", { ...registrationBody(device), key_identifier });
  expect(answer).toMatchObject({ status: 400, body: { errorDetail: expect.stringMatching(/^key_identifier: /) } });
});

test.each(PLATFORMS)("on %s the longest fits the fullest message that has room for it", async (platform) => {
  const metaOf = (length: number) => ({ note: "x".repeat(length) });
  const firstFull = Array.from({ length: 3000 }).findIndex((_, n) => checkMeta("task.activate", metaOf(n)).length > 0);
  const mappingOf = (meta: object) => ({ "task.activate": { channel: "TASKS", notification: { meta } } }) as any;
  const keyIdentifier = "💊".repeat(64) + '"'.repeat(64);
  for (const [meta, sent] of [
    [metaOf(firstFull - 1), keyIdentifier],
    [metaOf(firstFull), undefined],
    [{ key_identifier: "the tenant's" }, "the tenant's"],
  ] as const) {
    const { tenantId } = await stack.addTenant(mappingOf(meta));
    expect((await nextPush(await stack.register({ platform, tenantId, keyIdentifier }))).key_identifier).toBe(sent);
    expect(checkMeta("task.activate", meta).map(({ severity }) => severity)).toEqual(
      sent === keyIdentifier ? [] : ["warning"],
    );
  }
});

test("it survives a new storage key, but not a renewal by a release that does not know it", async () => {
  const [kept, renewed] = [await stack.register({ keyIdentifier: "a" }), await stack.register({ keyIdentifier: "b" })];
  await stack.sql("update registration set generation = generation + 1 where app_id = $1", [renewed.appId]);
  expect(await listed(renewed)).toBeUndefined();
  // Such a release's rotation leaves it under a key that is then deleted.
  const orphaned = await stack.register({ keyIdentifier: "c" });
  await stack.sql(
    "update registration set sealed_key_identifier = overlay(sealed_key_identifier placing 'lost' from 2) where app_id = $1",
    [orphaned.appId],
  );

  const newKey = `${randomBytes(32).toString("hex")}\n`;
  appendFileSync(stack.folder.path("storage-keys.txt"), newKey);
  expect(await runCli(["keys", "rotate"], { env: stack.serviceEnvironment })).toMatchObject({ code: 0 });
  const keyIds = await stack.sql(`
    select distinct substring(sealed from 2 for 4) from registration,
      unnest(array[sealed_secrets, sealed_key_identifier]) as sealed where sealed is not null`);
  expect(keyIds).toHaveLength(1);
  expect([await listed(kept), (await nextPush(kept)).key_identifier]).toEqual(["a", "a"]);
  expect(await nextPush(renewed)).not.toHaveProperty("key_identifier");
});
