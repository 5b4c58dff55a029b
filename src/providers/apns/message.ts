import type { PushMeta } from "../../protocol/mapping.js";
import { alertOf, customData, isLoud, keyIdentifierJson, perMeta, type Content } from "../metadata.js";
import type { ReadyPush } from "../provider.js";

function apsOf(meta: PushMeta): object {
  // Anything more in `aps` would make a background push a visible one.
  if (!isLoud(meta)) return { "content-available": 1 };
  // mutable-content lets the app's notification service extension decrypt and replace the text.
  return { alert: alertOf(meta), badge: meta.badge, sound: meta.sound, "mutable-content": 1 };
}

/** The body's JSON without its closing brace, so that the payload can be appended. */
const openingOf = perMeta((meta) => {
  const custom = Object.fromEntries(customData(meta, ["title", "text", "badge", "sound"]));
  return JSON.stringify({ ...custom, aps: apsOf(meta) }).slice(0, -1);
});

/** Base64 and a month need no escaping, which keeps JSON.stringify off the hot path. */
export function apnsBody({ meta, payload, payloadDate, keyIdentifier }: Content): string {
  return `${openingOf(meta)},"payload":"${payload}","payload_date":"${payloadDate}"${keyIdentifierJson(keyIdentifier)}}`;
}

/** iOS starts the extension that decrypts only for a visible alert. A_27611: its text is the same for every push. */
export function readyApnsBody({ members, alertText }: ReadyPush): string {
  const aps =
    alertText === undefined ? { "content-available": 1 } : { alert: { body: alertText }, "mutable-content": 1 };
  const { ciphertext, ...others } = members;
  const json = JSON.stringify({ aps, ...others });
  // Base64 needs no escaping, and JSON.stringify would take longer over it than over all the rest.
  return ciphertext === undefined ? json : `${json.slice(0, -1)},"ciphertext":"${ciphertext}"}`;
}
