// The pushes for one base URL of a Push Gateway form a lane. Its name is the origin and a keyed hash of the whole URL,
// since the path is an app's own text.
import { PUSH_GATEWAY } from "../queues/lane-id.js";
import type { QueueTable } from "../queues/queue-table.js";
import type { Digest } from "../sealing/index-key.js";

/** A slash and the hash. */
const SUFFIX_LENGTH = 33;

export function pusherLane(digest: Digest, baseUrl: URL): string {
  return `${baseUrl.origin}/${digest(`url/${baseUrl.href}`)}`;
}

export const isPusherLane = (lane: string): boolean => lane.startsWith("https://");

export const originOfLane = (lane: string): string => lane.slice(0, -SUFFIX_LENGTH);

export const PUSHER_OUTBOX: QueueTable = {
  name: "pusher_outbox",
  lane: "lane",
  tenantId: `left(lane, -${SUFFIX_LENGTH})`,
  platform: `'${PUSH_GATEWAY}'`,
  isHeld: "false",
};
