// The body of `POST notifyEncrypted/batch`, and how pushes are divided among requests.
import type { Month } from "../../protocol/month.js";
import { MAX_GATEWAY_BATCH, type Priority } from "../../protocol/push-gateway.js";
import type { PusherData } from "../../protocol/pusher-fields.js";

const START = '{"notifications":[';
const END = "]}";
/** Every Push Gateway must take 256 kB. */
const MAX_BATCH_BYTES = 250_000;
/** One item may make a gateway fail its whole batch, so those that keep failing travel with fewer and fewer others. */
const RETRY_BATCH_SIZES = [
  { fromAttempt: 6, size: 1 },
  { fromAttempt: 3, size: 10 },
];

/** One encrypted message for one pusher. */
export interface VendorPush {
  /** A UUID, the same at each attempt. */
  readonly id: string;
  readonly attempt: number;
  /** Is never sent. A rejection reaches no further than the person whom it answers. */
  readonly personId: string;
  readonly ciphertext: string;
  readonly month: Month;
  readonly keyIdentifier: string;
  readonly appId: string;
  readonly pushkey: string;
  readonly changedAtSeconds: number;
  readonly data: PusherData;
}

export interface Item {
  readonly push: VendorPush;
  /** Its JSON before and after the ciphertext, which is Base64 and so needs no escaping. */
  readonly head: string;
  readonly tail: string;
  /** With a comma. */
  readonly bytes: number;
}

/** A_27162, A_27436: beside the ciphertext there is only what the app gave for its gateway. */
export function toItem(push: VendorPush, prio: Priority): Item {
  const members = Object.entries(push.data).filter(([name]) => name !== "url");
  const device = {
    app_id: push.appId,
    pushkey: push.pushkey,
    pushkey_ts: push.changedAtSeconds,
    data: members.length > 0 ? Object.fromEntries(members) : undefined,
  };
  const rest = JSON.stringify({ time_message_encrypted: push.month, key_identifier: push.keyIdentifier, prio, device });
  const head = `{"id":"${push.id}","notification":{"ciphertext":"`;
  const tail = `",${rest.slice(1)}}`;
  return { push, head, tail, bytes: head.length + push.ciphertext.length + Buffer.byteLength(tail) + 1 };
}

/** Joined as text, the ciphertexts would be copied three times. */
export function bodyOf(items: readonly Item[]): Buffer {
  const body = Buffer.alloc(items.reduce((sum, { bytes }) => sum + bytes, START.length + END.length));
  let length = body.write(START);
  for (const [index, { head, push, tail }] of items.entries()) {
    length += body.write(index > 0 ? `,${head}` : head, length, "latin1");
    length += body.write(push.ciphertext, length, "latin1");
    length += body.write(tail, length);
  }
  return body.subarray(0, length + body.write(END, length));
}

/** A_28212 */
export function splitIntoBatches(items: readonly Item[]): Item[][] {
  const batches: Item[][] = [];
  const openBySize = new Map<number, { readonly items: Item[]; bytes: number }>();
  for (const item of items) {
    const size =
      RETRY_BATCH_SIZES.find(({ fromAttempt }) => item.push.attempt >= fromAttempt)?.size ?? MAX_GATEWAY_BATCH;
    const { bytes } = item;
    let open = openBySize.get(size);
    if (!open || open.items.length === size || open.bytes + bytes > MAX_BATCH_BYTES) {
      open = { items: [], bytes: 0 };
      openBySize.set(size, open);
      batches.push(open.items);
    }
    open.items.push(item);
    open.bytes += bytes;
  }
  return batches;
}
