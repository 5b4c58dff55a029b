import fc from "fast-check";
import { decodeReadyContent, encodeReadyContent } from "../../../src/storage/sealing/sealed-formats.js";

test("a ready push comes back as it was, however its ciphertext is spelt", () => {
  const bytes = fc.uint8Array({ maxLength: 40 }).map((some) => Buffer.from(some));
  const ciphertext = fc.oneof(
    bytes.map((some) => some.toString("base64")),
    bytes.map((some) => some.toString("base64url")),
    fc.stringMatching(/^[\w+/=-]{0,12}$/),
  );
  const text = fc.string({ unit: "binary" }).map((some) => `${some}\n`);
  const members = fc.record({ ciphertext, key_identifier: text, unread: fc.nat() }, { requiredKeys: [] });
  fc.assert(
    fc.property(fc.record({ pushkey: text, priority: fc.constant("low" as const), members }), (content) => {
      expect(decodeReadyContent(encodeReadyContent(content))).toEqual(content);
    }),
  );
});

test("a usual ciphertext is stored as its bytes", () => {
  const members = { ciphertext: Buffer.alloc(1052, "\n").toString("base64") };
  expect(encodeReadyContent({ pushkey: "", priority: "low", members }).length).toBeLessThan(1100);
});
