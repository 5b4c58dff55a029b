// Finds a push's fields in whatever the platform and its wrappers have put around them.
import { isRecord, isString, parseJson } from "../values.js";

/** Looked at first, and also if they are getters of a class. All other members follow. */
const USUAL_WRAPPERS = [
  ...["data", "dataOfMap", "msg", "userInfo", "_data", "additionalData", "notification", "request", "content"],
  ...["trigger", "remoteMessage", "payload"],
];
/** Bounds the work on a large or circular message. */
const MAX_OBJECTS = 200;

/** As they came, unchecked. */
export interface PushFields {
  readonly isSuccessor: boolean;
  readonly ciphertext: unknown;
  readonly month: unknown;
  readonly keyIdentifier: unknown;
}

function fieldsIn(members: Record<string, unknown>): PushFields | undefined {
  const isSuccessor = !("payload_date" in members);
  if (isSuccessor && !("time_message_encrypted" in members)) return undefined;
  const [ciphertext, month] = isSuccessor
    ? [members.ciphertext, members.time_message_encrypted]
    : [members.payload, members.payload_date];
  return { isSuccessor, ciphertext, month, keyIdentifier: members.key_identifier };
}

/** The outermost fields of an E-Rezept push, or nothing if this is some other message. A member may be JSON as text. */
export function findPushFields(message: unknown): PushFields | undefined {
  const found = new Set<Record<string, unknown>>();
  const add = (member: unknown): void => {
    const value = isString(member) ? parseJson(member) : member;
    if (isRecord(value) && found.size < MAX_OBJECTS) found.add(value);
  };
  add(message);
  // A set's loop also reaches what is added during it.
  for (const members of found) {
    const fields = fieldsIn(members);
    if (fields) return fields;
    for (const name of new Set([...USUAL_WRAPPERS, ...Object.keys(members)])) add(members[name]);
  }
  return undefined;
}
