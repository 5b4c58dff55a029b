import fc from "fast-check";
import { encryptPayload } from "../../../src/delivery/events/encrypt.js";
import { decryptPayload } from "../../../src/fdv/decrypt.js";
import { addMonths } from "../../../src/protocol/month.js";
import { World } from "./world.js";

const keys = fc.uint8Array({ minLength: 32, maxLength: 32 });
const months = fc.nat(200).map((count) => addMonths("2020-01", count));

test("what the server encrypts decrypts, in any script, and no longer once a character is changed", () => {
  fc.assert(
    fc.property(keys, fc.string({ unit: "binary", maxLength: 150 }), fc.nat(1401), (key, note, position) => {
      const content = { event_id: "task.close", notification_id: "1", note };
      const payload = encryptPayload(key, JSON.stringify(content));
      expect(decryptPayload(key, payload)).toEqual(content);
      const changed =
        payload.slice(0, position) + (payload[position] === "A" ? "B" : "A") + payload.slice(position + 1);
      expect(decryptPayload(key, changed)).toBeUndefined();
    }),
  );
});

test("over random secrets, months and orders, exactly the pushes of the newest two months are shown, once", async () => {
  const gaps = fc.array(fc.constantFrom(0, 0, 1, 1, 2, 30), { minLength: 1, maxLength: 8 });
  await fc.assert(
    fc.asyncProperty(keys, months, gaps, fc.array(fc.nat(), { minLength: 8 }), async (secret, start, steps, order) => {
      const world = new World(start);
      const client = world.start({ randomBytes: (length) => secret.slice(0, length) });
      await client.enable("ada");
      const pushes = steps.map((gap) => ((world.month = addMonths(world.month, gap)), world.push("ada")));

      let newest = start;
      const seen = new Set();
      for (const push of order.map((pick) => pushes[pick % pushes.length]!)) {
        const expected = push.payload_date < addMonths(newest, -1) ? "expired" : seen.has(push) ? "repeat" : "shown";
        expect((await client.handlePush(push)).outcome).toBe(expected);
        seen.add(push);
        if (push.payload_date > newest) newest = push.payload_date;
      }
      expect(world.chains().map((chain) => chain.month)).toEqual([newest]);
    }),
    { numRuns: 60 },
  );
});
