import { MAX_CONTENT_BYTES } from "../../protocol/envelope.js";
import type { PushMeta } from "../../protocol/mapping.js";
import { PLATFORMS } from "../../protocol/platform.js";
import { hasRoomForKeyIdentifier, messageSize, reservedKeyReason } from "../../providers/message-check.js";
import { isLoud, soundResourceOf } from "../../providers/metadata.js";
import type { JsonPath, Remark } from "./json-source.js";

const ANY_UUID = "00000000-0000-0000-0000-000000000000";

/** What a provider would refuse. All three count, since a tenant may add a platform later. */
export function checkMeta(eventId: string, meta: PushMeta): Remark[] {
  const path = [eventId, "notification", "meta"];
  const remarks = Object.keys(meta).flatMap((name) => {
    const reason = PLATFORMS.map((platform) => reservedKeyReason(platform, name)).find((found) => found !== undefined);
    if (reason !== undefined) return [nameError([...path, name], `${reason}; choose another name`)];
    return name === "" ? [nameError([...path, name], "custom data needs a name")] : [];
  });
  const oversized = PLATFORMS.flatMap((platform) => {
    const { bytes, limit } = messageSize(platform, meta);
    return bytes > limit ? [`${bytes} bytes for ${platform} (at most ${limit})`] : [];
  });
  if (oversized.length > 0) remarks.push(nameError(path, `the message would be too large: ${oversized.join(", ")}`));
  else if (!hasRoomForKeyIdentifier(meta)) {
    const cause = "key_identifier" in meta ? "it has a member of that name" : "the message is nearly full";
    remarks.push({ severity: "warning", message: `these pushes cannot carry an app's key_identifier: ${cause}`, path });
  }
  if (isLoud(meta) && !/^[a-z0-9_]*$/.test(soundResourceOf(meta))) {
    const message = "Android and Huawei cannot play this: a sound's name has only small letters, digits and _ there";
    remarks.push({ severity: "warning", message, path: [...path, "sound"] });
  }
  return remarks;
}

/** What would not fit into the encrypted frame, or would collide with the service's own members. */
export function checkPayload(eventId: string, payload: object): Remark[] {
  const path = [eventId, "notification", "payload"];
  const added = { event_id: eventId, notification_id: ANY_UUID };
  const remarks = Object.keys(added)
    .filter((name) => Object.hasOwn(payload, name))
    .map((name) => nameError([...path, name], "the service sets this member; remove it or choose another name"));
  const bytes = Buffer.byteLength(JSON.stringify({ ...payload, ...added }));
  if (bytes > MAX_CONTENT_BYTES) {
    const size = `${bytes} bytes with event_id and notification_id (at most ${MAX_CONTENT_BYTES})`;
    remarks.push(nameError(path, `the encrypted content would be too large: ${size}`));
  }
  return remarks;
}

function nameError(path: JsonPath, message: string): Remark {
  return { severity: "error", message, path, atName: true };
}
