import { createDecipheriv } from "node:crypto";
import fc from "fast-check";
import { encryptPayload } from "../../../src/delivery/events/encrypt.js";
import { frame, MAX_CONTENT_BYTES, unframe } from "../../../src/protocol/envelope.js";

const key = Buffer.alloc(32, 7);

test("the frame is PNM1, the count of spaces, the spaces and the content", () => {
  expect(Buffer.from(frame(Buffer.from("test"))).toString("hex")).toBe(`504e4d3103f6${"20".repeat(1014)}74657374`);
});

test("any content that fits comes back, and one byte more is refused", () => {
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: MAX_CONTENT_BYTES, size: "max" }), (content) => {
      expect(unframe(frame(content))).toEqual(content);
    }),
  );
  expect(unframe(frame(new Uint8Array(1018)))).toHaveLength(1018);
  expect(() => frame(new Uint8Array(1019))).toThrow("at most 1018");
});

test.each([
  ["another magic", (bytes: Uint8Array) => bytes.fill(0, 3, 4)],
  ["more padding than room", (bytes: Uint8Array) => bytes.fill(0xff, 4, 6)],
  ["an end within the padding", (bytes: Uint8Array) => bytes.subarray(0, 1000)],
])("%s is no frame", (_name, damage) => {
  expect(unframe(damage(frame(new Uint8Array(4))))).toBeUndefined();
});

test("every payload has 1404 characters and decrypts to its content alone", () => {
  fc.assert(
    fc.property(fc.string({ unit: "binary", maxLength: 254, size: "max" }), (content) => {
      const payload = encryptPayload(key, content);
      const bytes = Buffer.from(payload, "base64");
      const decipher = createDecipheriv("aes-256-gcm", key, bytes.subarray(0, 12)).setAuthTag(bytes.subarray(-16));
      const plaintext = Buffer.concat([decipher.update(bytes.subarray(12, -16)), decipher.final()]);
      expect(payload).toHaveLength(1404);
      expect(plaintext).toEqual(Buffer.from(frame(Buffer.from(content))));
    }),
  );
});

test("no IV repeats, also across refills of the pool", () => {
  expect(new Set(Array.from({ length: 2000 }, () => encryptPayload(key, "{}").slice(0, 16))).size).toBe(2000);
});
