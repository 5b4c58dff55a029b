// Checks of a tenant's messages that need no send: size and reserved keys.
import type { HuaweiOptions } from "../protocol/credentials.js";
import { PAYLOAD_CHARACTERS } from "../protocol/envelope.js";
import type { PushMeta } from "../protocol/mapping.js";
import { monthOf } from "../protocol/month.js";
import { PLATFORMS, type Platform } from "../protocol/platform.js";
import { apnsBody } from "./apns/message.js";
import { fcmMessageBytes } from "./fcm/message.js";
import { huaweiBody } from "./huawei/message.js";
import { MAX_MESSAGE_BYTES, type Content } from "./metadata.js";

const MEASURES: Readonly<Record<Platform, (content: Content, options: HuaweiOptions) => number>> = {
  iOS: (content) => Buffer.byteLength(apnsBody(content)),
  Android: fcmMessageBytes,
  Huawei: (content, options) => Buffer.byteLength(huaweiBody(content, [], options)),
};

/** The size of a push as its provider counts it. Payloads all have one length, so only the metadata matters. */
export function messageSize(
  platform: Platform,
  meta: PushMeta,
  options: HuaweiOptions = {},
): { bytes: number; limit: number } {
  const content = { meta, payload: "A".repeat(PAYLOAD_CHARACTERS), payloadDate: monthOf(0) };
  return { bytes: MEASURES[platform](content, options), limit: MAX_MESSAGE_BYTES };
}

/** The member at its longest: 128 characters of 4 bytes each. Huawei's `data` escapes it twice. */
const MAX_KEY_IDENTIFIER_BYTES = 540;
/** Huawei's options, which a mapping does not know. */
const MAX_OPTIONS_BYTES = 100;

/** A mapping that uses the name itself, or nearly fills a message, stays valid. Its pushes go without the identifier. */
export function hasRoomForKeyIdentifier(meta: PushMeta): boolean {
  const largest = Math.max(...PLATFORMS.map((platform) => messageSize(platform, meta).bytes));
  return !("key_identifier" in meta) && largest + MAX_KEY_IDENTIFIER_BYTES + MAX_OPTIONS_BYTES <= MAX_MESSAGE_BYTES;
}

/** Why `key` cannot name custom data on this platform, or undefined if it can. */
export function reservedKeyReason(platform: Platform, key: string): string | undefined {
  if (key === "payload" || key === "payload_date") return `"${key}" carries the encrypted notification`;
  if (platform === "iOS" && key === "aps") return 'APNs reserves "aps"';
  if (platform !== "Android") return undefined;
  if (["from", "message_type", "collapse_key", "notification"].includes(key)) return `FCM reserves "${key}"`;
  if (/^(google|gcm)/.test(key)) return 'FCM reserves keys that start with "google" or "gcm"';
  return key === "__proto__" ? "the Firebase SDK drops this key" : undefined;
}
