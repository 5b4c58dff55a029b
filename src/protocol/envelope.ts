export const IV_BYTES = 12;
/** Every plaintext has this size, since its length would tell the provider which event it is. */
export const FRAME_BYTES = 1024;
/** Base64 of IV, encrypted frame and tag. */
export const PAYLOAD_CHARACTERS = 1404;

const MAGIC = [0x50, 0x4e, 0x4d, 0x31]; // "PNM1"
const HEADER_BYTES = MAGIC.length + 2;
const SPACE = 0x20;

export const MAX_CONTENT_BYTES = FRAME_BYTES - HEADER_BYTES;

/** The JSON inside a push: these two members, and those of the tenant's `notification.payload`. */
export interface PushContent {
  readonly event_id: string;
  /** The same on every retry and different on each device. */
  readonly notification_id: string;
  readonly [member: string]: unknown;
}

/** Pads content to a frame: the magic, a big-endian count of spaces, the spaces, the content. */
export function frame(content: Uint8Array, target: Uint8Array = new Uint8Array(FRAME_BYTES)): Uint8Array {
  const padding = MAX_CONTENT_BYTES - content.length;
  if (padding < 0) {
    throw new RangeError(`The content has ${content.length} bytes, but a push holds at most ${MAX_CONTENT_BYTES}`);
  }
  target.set([...MAGIC, padding >> 8, padding & 0xff]);
  target.fill(SPACE, HEADER_BYTES, HEADER_BYTES + padding);
  target.set(content, HEADER_BYTES + padding);
  return target;
}

/** The content of a frame, or undefined if these bytes are not one. A sender must pad; a reader need not insist. */
export function unframe(framed: Uint8Array): Uint8Array | undefined {
  if (framed.length < HEADER_BYTES || MAGIC.some((byte, index) => framed[index] !== byte)) return undefined;
  const padding = new DataView(framed.buffer, framed.byteOffset).getUint16(MAGIC.length);
  return HEADER_BYTES + padding > framed.length ? undefined : framed.subarray(HEADER_BYTES + padding);
}
