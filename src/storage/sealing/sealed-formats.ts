// What each sealed column holds and which row it is bound to. These are stored formats: add, but never change.
import type { ChannelId } from "../../protocol/channels.js";
import type { TenantCredentials } from "../../protocol/credentials.js";
import { frame, FRAME_BYTES } from "../../protocol/envelope.js";
import { EVENT_IDS, type EventId } from "../../protocol/events.js";
import { KEY_BYTES, type MonthKeys } from "../../protocol/key-chain.js";
import type { Priority, PushMembers } from "../../protocol/push-gateway.js";
import type { PusherData } from "../../protocol/pusher-fields.js";

const MONTH_BYTES = 7;
const KEY_START = MONTH_BYTES + KEY_BYTES;
const TOKEN_START = KEY_START + KEY_BYTES;
/** Event and channel ids are padded, or the length of the sealed value would give them away. */
const EVENT_BYTES = 32;
const LINE_FEED = 0x0a;

const PADDED_EVENTS = Object.fromEntries(EVENT_IDS.map((id) => [id, Buffer.from(id.padEnd(EVENT_BYTES))])) as Record<
  EventId,
  Buffer
>;

export const rowContext = {
  indexKey: (): string => "index-key",
  tenant: (id: string): string => `tenant/${id}`,
  registration: (pseudonym: string, appId: string): string => `registration/${appId}/${pseudonym}`,
  keyIdentifier: (appId: string, generation: string): string => `key-identifier/${appId}/${generation}`,
  // The pseudonym is part of it because nothing seals a registration's id.
  outbox: (notificationId: string, registrationId: string, pseudonym: string): string =>
    `outbox/${notificationId}/${registrationId}/${pseudonym}`,
  pusher: (pseudonym: string, deviceDigest: string): string => `pusher/${deviceDigest}/${pseudonym}`,
  pusherOutbox: (notificationId: string, pusherId: string, pseudonym: string): string =>
    `pusher-outbox/${notificationId}/${pusherId}/${pseudonym}`,
  readyOutbox: (notificationId: string, appId: string): string => `ready-outbox/${notificationId}/${appId}`,
};

export interface DeviceSecrets {
  readonly keys: MonthKeys;
  readonly pushToken: string;
}

export function encodeDeviceSecrets({ keys, pushToken }: DeviceSecrets): Buffer {
  return Buffer.concat([Buffer.from(keys.month), keys.secret, keys.key, Buffer.from(pushToken)]);
}

export function decodeDeviceSecrets(bytes: Buffer): DeviceSecrets {
  return {
    keys: {
      month: bytes.toString("latin1", 0, MONTH_BYTES),
      secret: bytes.subarray(MONTH_BYTES, KEY_START),
      key: bytes.subarray(KEY_START, TOKEN_START),
    },
    pushToken: bytes.toString("utf8", TOKEN_START),
  };
}

export const encodeEvent = (eventId: EventId): Buffer => PADDED_EVENTS[eventId];

export const decodeEvent = (bytes: Buffer): EventId => bytes.toString("latin1").trimEnd() as EventId;

/** Stored as this JSON. */
export interface PusherDetails {
  readonly appId: string;
  readonly pushkey: string;
  readonly keyIdentifier: string;
  readonly appDisplayName: string;
  readonly deviceDisplayName: string;
  readonly lang: string;
  readonly data: PusherData;
}

export interface PusherSecrets {
  readonly keys: MonthKeys;
  readonly details: PusherDetails;
}

/** Like a registration's, with the details in the token's place. */
export function encodePusherSecrets({ keys, details }: PusherSecrets): Buffer {
  return encodeDeviceSecrets({ keys, pushToken: JSON.stringify(details) });
}

export function decodePusherSecrets(bytes: Buffer): PusherSecrets {
  const { keys, pushToken } = decodeDeviceSecrets(bytes);
  return { keys, details: JSON.parse(pushToken) as PusherDetails };
}

/** The channel, then the content in its frame (A_27610). So every value has one length. */
export function encodeChannelEvent(channelId: ChannelId, content: Uint8Array): Buffer {
  const bytes = Buffer.allocUnsafe(EVENT_BYTES + FRAME_BYTES);
  bytes.write(channelId.padEnd(EVENT_BYTES), "latin1");
  frame(content, bytes.subarray(EVENT_BYTES));
  return bytes;
}

export function decodeChannelEvent(bytes: Buffer): { channelId: ChannelId; frame: Buffer } {
  const channelId = bytes.toString("latin1", 0, EVENT_BYTES).trimEnd() as ChannelId;
  return { channelId, frame: bytes.subarray(EVENT_BYTES) };
}

/** A push at a Push Gateway. */
export interface ReadyContent {
  readonly pushkey: string;
  readonly priority: Priority;
  readonly members: PushMembers;
}

/** Its JSON. A ciphertext in standard Base64 is left out, and follows as bytes after a line feed. */
export function encodeReadyContent({ pushkey, priority, members }: ReadyContent): Buffer {
  const { ciphertext, ...others } = members;
  const bytes = typeof ciphertext === "string" ? Buffer.from(ciphertext, "base64") : undefined;
  if (!bytes || bytes.toString("base64") !== ciphertext)
    return Buffer.from(JSON.stringify({ pushkey, priority, members }));
  return Buffer.concat([Buffer.from(`${JSON.stringify({ pushkey, priority, members: others })}\n`), bytes]);
}

export function decodeReadyContent(bytes: Buffer): ReadyContent {
  const end = bytes.indexOf(LINE_FEED);
  if (end < 0) return JSON.parse(bytes.toString()) as ReadyContent;
  const { pushkey, priority, members } = JSON.parse(bytes.toString("utf8", 0, end)) as ReadyContent;
  return { pushkey, priority, members: { ciphertext: bytes.toString("base64", end + 1), ...members } };
}

export const encodeCredentials = (credentials: TenantCredentials): Buffer => Buffer.from(JSON.stringify(credentials));

export const decodeCredentials = (bytes: Buffer): TenantCredentials =>
  JSON.parse(bytes.toString()) as TenantCredentials;
