// The app library against the values that gematik's own apps are tested with.
import { encryptFrame } from "../../src/delivery/events/encrypt.js";
import { decryptText } from "../../src/fdv/decrypt.js";
import { advanceKeys, deriveMonthKeys } from "../../src/protocol/key-chain.js";
import { World } from "../unit/fdv/world.js";
import { readJson } from "./files.js";

const { frames, retention, pushes } = readJson("data/successor-vectors.json");

async function registered(month: string, secret: Buffer) {
  const world = Object.assign(new World(month), { generation: "successor" });
  const client = world.start({ randomBytes: (length) => secret.subarray(0, length) });
  await client.enable("ada");
  return { world, client };
}

test.each<any>(frames)("the frame $id", ({ frame_hex, content }) => {
  const key = Buffer.alloc(32, 7);
  expect(decryptText(key, encryptFrame(key, Buffer.from(frame_hex, "hex")))).toBe(content ?? undefined);
});

test.each<any>(pushes)("the push $id is shown", async (push) => {
  const { client } = await registered(push.time_iss_created, Buffer.from(push.iss, "hex"));
  const { ciphertext, time_message_encrypted, key_identifier } = push;
  expect(await client.handlePush({ ciphertext, time_message_encrypted, key_identifier })).toMatchObject({
    notification: { content: JSON.parse(push.plaintext), title: "Neues E-Rezept" },
  });
});

test.each<any>(retention)("the retention case $id", async ({ stored, month, kept }) => {
  const secret = Buffer.alloc(32, 9);
  const { world, client } = await registered(stored[0], secret);
  const sent = new Map<string, object>();
  for (world.month of stored) sent.set(world.month, world.pushTo(world.pushers[0]));
  await client.handlePush(sent.get(month));

  const keyOf = (each: string) =>
    Buffer.from(advanceKeys(deriveMonthKeys(secret, stored[0]), each).key).toString("hex");
  expect(stored.filter((each: string) => world.stored!.includes(keyOf(each)))).toEqual(kept);
  for (const [each, push] of sent)
    expect((await client.handlePush(push)).outcome === "expired").toBe(!kept.includes(each));
});
