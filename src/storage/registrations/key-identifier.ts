// The name that an app may give to the keys of its registration.
import { UnsealError, type KeyRing } from "../sealing/key-ring.js";
import { rowContext } from "../sealing/sealed-formats.js";

interface Owner {
  readonly appId: string;
  readonly generation: number;
}

const contextOf = ({ appId, generation }: Owner): string => rowContext.keyIdentifier(appId, String(generation));

export function sealKeyIdentifier(keyRing: KeyRing, keyIdentifier: string | undefined, owner: Owner): Buffer | null {
  return keyIdentifier === undefined ? null : keyRing.seal(Buffer.from(keyIdentifier), contextOf(owner));
}

/** One that does not open counts as none. A release that does not know the column leaves it behind when it renews the row. */
export function openKeyIdentifier(keyRing: KeyRing, sealed: Buffer | null, owner: Owner): string | undefined {
  try {
    return sealed ? keyRing.open(sealed, contextOf(owner)).toString() : undefined;
  } catch (error) {
    if (error instanceof UnsealError) return undefined;
    throw error;
  }
}
