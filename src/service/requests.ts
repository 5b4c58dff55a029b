// The service's requests, named as in gematik's OpenAPI files. RPC and REST are both checked against these.
import { z } from "zod";
import { CHANNEL_OF_EVENT } from "../protocol/channels.js";
import { EVENT_IDS } from "../protocol/events.js";
import {
  channelsField,
  idempotencyKeyField,
  initialSecretField,
  keyIdentifierField,
  MAX_BATCH_SIZE,
  monthField,
  plainText,
  platformField,
  prescriptionIdField,
  pushTokenField,
  uuidField,
  withMonthAlias,
} from "../protocol/fields.js";
import { KVNR_PATTERN } from "../protocol/kvnr.js";
import { refuseUndeliverableToken } from "../protocol/push-token.js";
import {
  channelIdField,
  channelSettingsField,
  pusherDescription,
  pusherEncryption,
  pusherIdentity,
  pushkeyField,
} from "../protocol/pusher-fields.js";

const pseudonymField = plainText(256).refine(
  (text) => !KVNR_PATTERN.test(text.trim().toUpperCase()),
  "must be a pseudonym, but is shaped like a KVNR",
);

export const personRequest = z.object({
  user_pseudonym: pseudonymField.min(1, "must not be empty"),
  previous_user_pseudonym: pseudonymField.optional(),
});

export const appRequest = personRequest.extend({ app_id: uuidField });

export const updateChannelsRequest = appRequest.extend({ channels: channelsField });

export const registerRequest = z.preprocess(
  withMonthAlias,
  appRequest
    .extend({
      tenant_id: uuidField,
      platform: platformField,
      push_token: pushTokenField,
      initial_shared_secret: initialSecretField,
      time_iss_created: monthField,
      key_identifier: keyIdentifierField.optional(),
      channels: channelsField.nullish(),
    })
    .superRefine(refuseUndeliverableToken),
);

export const pushkeyRequest = personRequest.extend({ pushkey: pushkeyField });

export const updatePusherChannelsRequest = pushkeyRequest.extend({ channels: channelSettingsField });

export const deletePusherRequest = personRequest.extend(pusherIdentity);

export const setPusherRequest = deletePusherRequest.extend({
  ...pusherDescription,
  encryption: z.object(pusherEncryption),
  append: z.boolean(),
});

const EVENT_RULE = `must be one of ${EVENT_IDS.join(", ")}`;

export const notifyRequest = personRequest
  .extend({
    event_id: z.enum(EVENT_IDS, EVENT_RULE).optional(),
    channel_id: channelIdField.optional(),
    prescription_id: prescriptionIdField.optional(),
    product: z.string().optional(),
    actor_name: z.string().optional(),
    message: z.string().optional(),
    idempotency_key: idempotencyKeyField.optional(),
    traceparent: z.string().optional(),
  })
  .transform((request, context) => {
    const channelId = request.channel_id ?? (request.event_id && CHANNEL_OF_EVENT[request.event_id]);
    if (channelId) return Object.assign(request, { channel_id: channelId });
    context.addIssue({ code: "custom", path: ["event_id"], message: EVENT_RULE });
    return z.NEVER;
  });

export const notifyBatchRequest = z.object({
  notifications: z
    .array(z.unknown())
    .max(MAX_BATCH_SIZE, `must have at most ${MAX_BATCH_SIZE} entries`)
    .pipe(z.array(notifyRequest)),
  idempotency_key: idempotencyKeyField,
});
