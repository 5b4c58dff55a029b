import { z } from "zod";
import {
  channelsField,
  initialSecretField,
  keyIdentifierField,
  monthField,
  platformField,
  pushTokenField,
  uuidField,
  withMonthAlias,
} from "../../protocol/fields.js";
import { PLATFORMS } from "../../protocol/platform.js";
import { PUSH_TOKEN_JSON_SCHEMA, refuseUndeliverableToken } from "../../protocol/push-token.js";

const appId = uuidField.describe("A UUID that the installation generated once");
const tenantId = uuidField.describe("The UUID that the app's vendor got at onboarding");
const activeChannels = z.array(z.string()).describe("The channels that are switched on");

export const registration = z.preprocess(
  withMonthAlias,
  z
    .object({
      app_id: appId,
      tenant_id: tenantId,
      platform: platformField.describe("In any letter case"),
      push_token: pushTokenField.describe(
        "The device's own token from its push provider, not a placeholder, wrapper or URL. For iOS, its bytes in hex",
      ),
      initial_shared_secret: initialSecretField.describe("32 random bytes; the monthly keys derive from them"),
      time_iss_created: monthField.describe("The month the secret was made: from 2020-01 to next month (UTC)"),
      key_identifier: keyIdentifierField.optional().describe("Random, and new for each secret. Pushes then carry it"),
      channels: channelsField.optional().describe("Left out: all channels at first, and unchanged when renewing"),
    })
    .superRefine(refuseUndeliverableToken)
    .meta(PUSH_TOKEN_JSON_SCHEMA),
);

export const appReference = z.object({ app_id: appId });

export const channelUpdate = z.object({
  app_id: appId,
  channels: channelsField.describe("The channels to switch on; all others go off"),
});

export const channelState = z.object({
  channels: activeChannels,
  available_channels: z.array(z.string()).describe("Every channel the tenant offers"),
});

export const appList = z.object({
  apps: z.array(
    z.object({
      app_id: appId,
      tenant_id: tenantId,
      platform: z.enum(PLATFORMS),
      channels: activeChannels,
      created_at: z.iso.datetime(),
      renewed_at: z.iso.datetime(),
      key_identifier: z.string().optional().describe("As given at the last registration"),
    }),
  ),
});
