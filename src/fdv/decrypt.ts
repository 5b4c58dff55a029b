// React Native may lack atob and TextDecoder; @scure/base needs neither.
import { gcm } from "@noble/ciphers/aes.js";
import { base64, utf8 } from "@scure/base";
import { CHANNEL_OF_EVENT } from "../protocol/channels.js";
import { IV_BYTES, PAYLOAD_CHARACTERS, unframe, type PushContent } from "../protocol/envelope.js";
import { EVENT_IDS } from "../protocol/events.js";
import { isRecord, isString, parseJson } from "./values.js";

const IV_CHARACTERS = (IV_BYTES / 3) * 4;

/** The successor's apps also take a frame that is not padded. */
export function isCiphertext(value: unknown, mayBeShort: boolean): value is string {
  if (!isString(value) || value.length > PAYLOAD_CHARACTERS || !/^[A-Za-z0-9+/]+={0,2}$/.test(value)) return false;
  return value.length === PAYLOAD_CHARACTERS || (mayBeShort && value.length > IV_CHARACTERS && value.length % 4 === 0);
}

/** The text inside. Undefined unless that is authentic under this key and well-formed. */
export function decryptText(key: Uint8Array, ciphertext: string): string | undefined {
  try {
    const sealed = base64.decode(ciphertext);
    const bytes = unframe(gcm(key, sealed.subarray(0, IV_BYTES)).decrypt(sealed.subarray(IV_BYTES)));
    return bytes && utf8.encode(bytes);
  } catch {
    return undefined;
  }
}

/** A_24274 */
export function decryptPayload(key: Uint8Array, payload: string): PushContent | undefined {
  const content = parseJson(decryptText(key, payload) ?? "");
  return isPushContent(content) ? content : undefined;
}

/** A_27178 to A_27181. The successor's content has no id, so the push is named by its IV. */
export function decryptChannelContent(key: Uint8Array, ciphertext: string): PushContent | undefined {
  const content = parseJson(decryptText(key, ciphertext) ?? "");
  if (!isRecord(content) || !isString(content.ChannelId)) return undefined;
  const eventId = EVENT_IDS.find((id) => CHANNEL_OF_EVENT[id] === content.ChannelId) ?? content.ChannelId;
  return { ...content, event_id: eventId, notification_id: ciphertext.slice(0, IV_CHARACTERS) };
}

function isPushContent(value: unknown): value is PushContent {
  return isRecord(value) && isString(value.event_id) && isString(value.notification_id);
}
