import type { AndroidConfig, TokenMessage } from "firebase-admin/messaging";
import { alertOf, customData, isLoud, perMeta, soundResourceOf, TIME_TO_LIVE_S, type Content } from "../metadata.js";
import type { ReadyPush } from "../provider.js";

const templateOf = perMeta((meta): Omit<TokenMessage, "token"> => {
  const custom = customData(meta, ["title", "text", "badge", "sound", "androidChannelId"]);
  const data = Object.fromEntries(custom.map(([key, value]) => [key, String(value)]));
  // Normal priority would wait for a dozing phone to wake. The SDK takes the time to live in milliseconds.
  const android: AndroidConfig = { priority: "high", ttl: TIME_TO_LIVE_S * 1000 };
  if (!isLoud(meta)) return { data, android };
  const { androidChannelId = "", badge } = meta;
  const notification = {
    sound: soundResourceOf(meta) || undefined,
    channelId: androidChannelId || undefined,
    notificationCount: badge,
  };
  return { data, notification: alertOf(meta), android: { ...android, notification } };
});

/** A Loud push keeps the payload in `data`, which the app gets at once in the foreground, otherwise when tapped. */
export function fcmMessage({ meta, payload, payloadDate, keyIdentifier }: Content, token: string): TokenMessage {
  const template = templateOf(meta);
  const named = keyIdentifier === undefined ? undefined : { key_identifier: keyIdentifier };
  return { ...template, token, data: { ...template.data, payload, payload_date: payloadDate, ...named } };
}

/** With a `notification`, the app's own handler would not be called in the background. */
export function readyFcmMessage({ token, members, priority }: ReadyPush): TokenMessage {
  const data = Object.fromEntries(Object.entries(members).map(([name, value]) => [name, String(value)]));
  return { token, data, android: { priority: priority === "high" ? "high" : "normal", ttl: TIME_TO_LIVE_S * 1000 } };
}

/** FCM counts the keys and values of the data, and the notification's texts. */
export function fcmMessageBytes(content: Content): number {
  const { data = {}, notification, android } = fcmMessage(content, "");
  const shown = [
    notification?.title,
    notification?.body,
    android?.notification?.sound,
    android?.notification?.channelId,
  ];
  return Buffer.byteLength([...Object.entries(data).flat(), ...shown].join(""));
}
