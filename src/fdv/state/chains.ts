// A person can have several chains: the app cannot always know which one the service holds (an answer was lost), and
// a push encrypted with an earlier chain may still arrive.
import { bytesToHex, hexToBytes } from "@noble/hashes/utils.js";
import { advanceKeys, type MonthKeys } from "../../protocol/key-chain.js";
import { addMonths, type Month } from "../../protocol/month.js";
import { installationHash } from "./installation.js";
import type { Chain, Profile } from "./state.js";

/** Together these two bound the work that a forged push can cause. */
const MAX_CHAINS = 8;
const MAX_MONTHS_AHEAD = 240;
const RANDOM_ID_BYTES = 8;

/** Random, followed by a hash of that, so that an installation knows its ids after their keys are gone. */
export function newChainId(randomBytes: (length: number) => Uint8Array, installationId: string): string {
  const random = bytesToHex(randomBytes(RANDOM_ID_BYTES));
  return random + installationHash(installationId, random);
}

export function isOwnChainId(id: string, installationId: string): boolean {
  return id.slice(2 * RANDOM_ID_BYTES) === installationHash(installationId, id.slice(0, 2 * RANDOM_ID_BYTES));
}

export function storedKeys({ month, secret, key }: MonthKeys): Pick<Chain, "month" | "secret" | "key"> {
  return { month, secret: bytesToHex(secret), key: bytesToHex(key) };
}

export function isTooFarAhead(chain: Chain, month: Month): boolean {
  return addMonths(month, -MAX_MONTHS_AHEAD) > chain.month;
}

export function isExpired(chain: Chain, month: Month): boolean {
  return addMonths(chain.month, -1) > month;
}

/** A_24272. Leaves the chain as it is: nothing is kept before the push has proved authentic. */
export function keyFor(chain: Chain, month: Month): Uint8Array | undefined {
  if (isExpired(chain, month) || isTooFarAhead(chain, month)) return undefined;
  if (month >= chain.month) return advanceKeys(keysOf(chain), month).key;
  return chain.previousKey === undefined ? undefined : hexToBytes(chain.previousKey);
}

/** Over the limit, drops the oldest chain, but never the last confirmed one. */
export function addChain(profile: Profile, chain: Chain): void {
  const lastConfirmed = profile.chains.filter((other) => other.confirmed).pop();
  if (profile.chains.length >= MAX_CHAINS) profile.chains.splice(profile.chains[0] === lastConfirmed ? 1 : 0, 1);
  profile.chains.push(chain);
}

/** A_24273: advances all of a person's chains to a month that the service has confirmed, deleting older keys. */
export function advanceChains(profile: Profile, month: Month): void {
  for (const chain of profile.chains.filter((other) => other.month < month)) {
    const previous = advanceKeys(keysOf(chain), addMonths(month, -1));
    Object.assign(chain, storedKeys(advanceKeys(previous, month)), { previousKey: bytesToHex(previous.key) });
  }
}

/** Once the service has used a chain for two months, whatever it sent under earlier ones has expired. */
export function dropSupersededChains(profile: Profile, used: Chain, pushMonth: Month): void {
  used.firstPushMonth ??= pushMonth;
  if (pushMonth >= addMonths(used.firstPushMonth, 2)) profile.chains.splice(0, profile.chains.indexOf(used));
}

function keysOf(chain: Chain): MonthKeys {
  return { month: chain.month, secret: hexToBytes(chain.secret), key: hexToBytes(chain.key) };
}
