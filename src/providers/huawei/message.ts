import type { HuaweiOptions } from "../../protocol/credentials.js";
import type { PushMeta } from "../../protocol/mapping.js";
import {
  alertOf,
  customData,
  isLoud,
  keyIdentifierJson,
  perMeta,
  soundResourceOf,
  TIME_TO_LIVE_S,
  type Content,
} from "../metadata.js";
import type { ReadyPush } from "../provider.js";

const KEEP_EVERY_MESSAGE = -1;
const OPEN_APP = 3;

function notificationOf(meta: PushMeta): object {
  const { androidChannelId = "" } = meta;
  const sound = soundResourceOf(meta);
  const hasOwnSound = sound !== "" && sound !== "default";
  return {
    ...alertOf(meta),
    channel_id: androidChannelId || undefined,
    ...(hasOwnSound && { sound: `/raw/${sound}`, default_sound: false }),
    click_action: { type: OPEN_APP },
    // An app in the foreground gets the message instead of the system, and can decrypt it.
    foreground_show: false,
  };
}

/** `data` is JSON inside a JSON string. This is its text up to where further members follow. */
function escapedOpening(members: object): string {
  const json = JSON.stringify(members).slice(0, -1);
  return JSON.stringify(json === "{" ? json : `${json},`).slice(0, -1);
}

const templateOf = perMeta((meta) => ({
  // The badge stays custom data, since Huawei's own field needs the name of the app's launcher class.
  dataOpening: escapedOpening(Object.fromEntries(customData(meta, ["title", "text", "sound", "androidChannelId"]))),
  android: {
    ttl: `${TIME_TO_LIVE_S}s`,
    collapse_key: KEEP_EVERY_MESSAGE,
    notification: isLoud(meta) ? notificationOf(meta) : undefined,
  },
}));

/** Urgency, and the category PLAY_VOICE, exist only for data messages. */
function optionsFor(meta: PushMeta, { urgency, category = "" }: HuaweiOptions): HuaweiOptions {
  if (!isLoud(meta)) return { urgency, category: category || undefined };
  return category === "" || category === "PLAY_VOICE" ? {} : { category };
}

export function huaweiBody(
  { meta, payload, payloadDate, keyIdentifier }: Content,
  tokens: readonly string[],
  options: HuaweiOptions,
): string {
  const template = templateOf(meta);
  const ending = JSON.stringify(`${keyIdentifierJson(keyIdentifier)}}`).slice(1);
  // Base64 and a month need no escaping, and JSON.stringify would read the long payload twice.
  const data = `${template.dataOpening}\\"payload\\":\\"${payload}\\",\\"payload_date\\":\\"${payloadDate}\\"${ending}`;
  const android = JSON.stringify({ ...template.android, ...optionsFor(meta, options) });
  return `{"message":{"token":${JSON.stringify(tokens)},"data":${data},"android":${android}}}`;
}

/** High priority gets the urgency that Huawei has granted the app. */
export function readyHuaweiBody({ token, members, priority }: ReadyPush, options: HuaweiOptions): string {
  const granted = optionsFor({}, options);
  const urgency = priority === "high" ? granted.urgency : "NORMAL";
  const android = { ttl: `${TIME_TO_LIVE_S}s`, collapse_key: KEEP_EVERY_MESSAGE, ...granted, urgency };
  return JSON.stringify({ message: { token: [token], data: JSON.stringify(members), android } });
}
