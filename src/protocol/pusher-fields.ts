// The members of a pusher, as the gateway and the service both check them. Messages never repeat a value.
import { z } from "zod";
import { CHANNEL_IDS, CHANNEL_STATUSES } from "./channels.js";
import { initialSecretField, keyIdentifierField, monthField, plainCharacters } from "./fields.js";

const MAX_PUSHKEY_BYTES = 512;
/** With this much, an item usually stays within the 3 kB that every Push Gateway must take. */
const MAX_DATA_BYTES = 1024;
const MAX_NAME_CHARACTERS = 256;
const MAX_CHANNEL_CHANGES = 256;
const BASE_PATH = "/push/v1/";

const byteLength = (text: string): number => new TextEncoder().encode(text).length;

export const pushkeyField = plainCharacters(MAX_PUSHKEY_BYTES)
  .min(1, "must not be empty")
  .refine((text) => byteLength(text) <= MAX_PUSHKEY_BYTES, `must have at most ${MAX_PUSHKEY_BYTES} bytes`);

export const pusherAppIdField = plainCharacters(64).min(1, "must not be empty");

/** Parsers disagree about backslashes, spaces and a missing slash, so only the plain spelling passes. */
function isBaseUrl(text: string): boolean {
  if (!/^https:\/\/[^/@]+\//i.test(text) || /[^!-~]|[\\?#]/.test(text) || !URL.canParse(text)) return false;
  return text.endsWith(BASE_PATH) && new URL(text).pathname.endsWith(BASE_PATH);
}

const baseUrlField = z
  .string()
  .refine(isBaseUrl, `must be an https URL whose path ends in ${BASE_PATH}, without user, query or fragment`);

/** Never throws: a value that is nested thousands deep overflows the stack. */
function jsonBytes(value: unknown): number {
  try {
    return byteLength(JSON.stringify(value));
  } catch {
    return Infinity;
  }
}

export interface PusherData {
  readonly url: string;
  readonly [member: string]: unknown;
}

const knownData = z.looseObject({
  url: baseUrlField.describe("The Push Gateway's base address. Its host and port must be on the operator's list"),
  format: z.string().optional(),
});

/** It passes the object on as it came, since a parsed copy would reorder and drop members. */
const dataField = z
  .any()
  .superRefine((data: unknown, context) => {
    const { error } = knownData.safeParse(data, { reportInput: true });
    for (const issue of error?.issues ?? []) {
      context.addIssue({ ...issue, message: issue.code === "invalid_type" ? undefined : issue.message });
    }
    if (!error && jsonBytes(data) > MAX_DATA_BYTES) {
      context.addIssue({ code: "custom", message: `must have at most ${MAX_DATA_BYTES} bytes as JSON` });
    }
  })
  .meta({
    ...z.toJSONSchema(knownData, { io: "input" }),
    $schema: undefined,
    description: `At most ${MAX_DATA_BYTES} bytes. All but url goes to the Push Gateway, unread and not encrypted`,
  }) as z.ZodType<PusherData>;

/** What names a pusher among those of one person. */
export const pusherIdentity = { app_id: pusherAppIdField, pushkey: pushkeyField };

/** What `GET /pushers/v1` returns besides. */
export const pusherDescription = {
  app_display_name: plainCharacters(MAX_NAME_CHARACTERS),
  device_display_name: plainCharacters(MAX_NAME_CHARACTERS),
  lang: plainCharacters(64),
  data: dataField,
};

export const pusherEncryption = {
  iss: initialSecretField.describe("32 random bytes; the monthly keys derive from them"),
  time_iss_created: monthField.describe("The month the secret was made: from 2020-01 to next month (UTC)"),
  key_identifier: keyIdentifierField.describe("Random, and new for each secret. Every push carries it"),
};

export const channelIdField = z.enum(CHANNEL_IDS, `must be one of ${CHANNEL_IDS.join(", ")}`);

export const channelSetting = z.object({
  id: channelIdField,
  status: z.enum(CHANNEL_STATUSES, `must be one of ${CHANNEL_STATUSES.join(", ")}`),
});

export const channelSettingsField = z
  .array(channelSetting)
  .max(MAX_CHANNEL_CHANGES, `must have at most ${MAX_CHANNEL_CHANGES} entries`);
