// The fields that the gateway and the service both take. Messages never repeat a value, which may be a secret.
import { z } from "zod";
import { MONTH_PATTERN } from "./month.js";
import { findPlatform, PLATFORMS } from "./platform.js";

export const MAX_BATCH_SIZE = 1000;
const MAX_CHANNELS = 64;

export const UUID_PATTERN = /^[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}$/;
export const CONTROL_OR_LONE_SURROGATE = /[\p{Cc}\p{Cs}]/u;

const PLAIN_TEXT_RULE = "must be valid Unicode without control characters or NUL";

/** Text that PostgreSQL, a header and a log line can all hold unchanged. */
export function plainText(maxLength: number): z.ZodString {
  return z
    .string()
    .max(maxLength, `must have at most ${maxLength} characters`)
    .refine((text) => !CONTROL_OR_LONE_SURROGATE.test(text), PLAIN_TEXT_RULE);
}

/** The same, with a limit in code points, as the successor counts. */
export function plainCharacters(max: number): z.ZodString {
  return z
    .string()
    .refine(
      (text) => text.length <= max || (text.length <= 2 * max && Array.from(text).length <= max),
      `must have at most ${max} characters`,
    )
    .refine((text) => !CONTROL_OR_LONE_SURROGATE.test(text), PLAIN_TEXT_RULE)
    .meta({ maxLength: max });
}

export const uuidField = z.string().regex(UUID_PATTERN, "must be a UUID").toLowerCase();

export const platformField = z.preprocess(
  (name) => (typeof name === "string" ? (findPlatform(name) ?? name) : name),
  z.enum(PLATFORMS, `must be one of ${PLATFORMS.join(", ")}`),
);

export const pushTokenField = z
  .string()
  .regex(/^[!-~]{1,2048}$/, "must be 1 to 2048 printable ASCII characters without spaces");

export const initialSecretField = z.string().regex(/^[0-9a-fA-F]{64}$/, "must be 64 hex characters");

export const keyIdentifierField = plainCharacters(128).min(1, "must not be empty");

export const monthField = z.string().regex(MONTH_PATTERN, "must be a month written as yyyy-MM");

export const channelField = plainText(128).min(1, "must not be empty");

export const channelsField = z.array(channelField).max(MAX_CHANNELS, `must list at most ${MAX_CHANNELS} channels`);

/** Empty stands for none, as in protobuf. */
export const idempotencyKeyField = plainText(256);

/** A reference such as `Task/<id>/$accept?ac=…` holds an access code, and must not be passed on as an id. */
export const prescriptionIdField = plainCharacters(50).regex(
  /^[^/?=]*$/,
  "must be the id alone, such as 160.000.000.000.123.76, and not a reference",
);

/** A_24259 spells the field `times_iss_created`, and apps may have followed it. */
export function withMonthAlias(body: unknown): unknown {
  const hasAlias = typeof body === "object" && body !== null && "times_iss_created" in body;
  return hasAlias ? { time_iss_created: body.times_iss_created, ...body } : body;
}
