// The random id of an installation. It is the draft's `app_id`.
import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex } from "@noble/hashes/utils.js";
import { utf8 } from "@scure/base";

const HASH_BYTES = 8;

/** A_24256: a UUID of version 4. */
export function newInstallationId(randomBytes: (length: number) => Uint8Array): string {
  const marked = randomBytes(16).map((byte, index) => {
    if (index === 6) return (byte & 0x0f) | 0x40;
    return index === 8 ? (byte & 0x3f) | 0x80 : byte;
  });
  return bytesToHex(marked).replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

/** A short hash in hex that differs between installations. */
export function installationHash(installationId: string, text: string): string {
  return bytesToHex(sha256(utf8.decode(JSON.stringify([installationId, text]))).subarray(0, HASH_BYTES));
}
