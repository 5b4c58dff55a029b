// Compares what is stored about a person with what the gateway lists.
import type { Month } from "../../protocol/month.js";
import type { Listing } from "../gateway/routes.js";
import { advanceChains } from "../state/chains.js";
import type { Chain, Profile } from "../state/state.js";
import type { Finding } from "../types.js";
import { lastOf } from "../values.js";

/** Less than a day, so that an app that is opened at about the same hour checks each day. */
const CHECK_INTERVAL_MS = 20 * 3_600_000;

export function isCheckDue({ checkedAtMs, isDoubted, askedChannels }: Profile, nowMs: number): boolean {
  if (isDoubted || askedChannels || checkedAtMs === undefined) return true;
  return nowMs < checkedAtMs || nowMs - checkedAtMs >= CHECK_INTERVAL_MS;
}

/** Notes how the gateway lists the registration that this chain has made. */
export function noteListing(chain: Chain, listing: Listing | undefined): void {
  if (listing && (listing.chainId ?? chain.id) === chain.id) chain.listedAt = listing.renewedAt;
}

/** The time counts too, since whoever can read the list can copy the identifier. */
function isListed(chain: Chain, { chainId, renewedAt }: Listing): boolean {
  if (chain.listedAt === undefined) return chainId === chain.id;
  return (chainId ?? chain.id) === chain.id && renewedAt === chain.listedAt;
}

/** One of the app's own earlier registrations is listed after a restore from a backup, or if its request came late. */
function findingFor(chains: readonly Chain[], newest: Chain, listing: Listing | undefined): Finding | undefined {
  if (!listing || chains.some((chain) => chain !== newest && chain.id === listing.chainId)) return "lost";
  if (newest.listedAt === undefined) return listing.chainId === undefined ? undefined : "replaced";
  return listing.renewedAt < newest.listedAt ? "lost" : "replaced";
}

/** Asks for a new registration unless the listing is surely that of the newest chain. */
export function compare(profile: Profile, listing: Listing | undefined, deviceMonth: Month): void {
  const newest = lastOf(profile.chains);
  if (newest && listing && isListed(newest, listing)) {
    noteListing(newest, listing);
    // Without a time, a copied identifier cannot be told from ours.
    if (profile.isDoubted && listing.renewedAt === "") profile.stale = true;
    // A_24273, also for a person who gets no pushes. Either clock may be the wrong one.
    advanceChains(profile, listing.month < deviceMonth ? listing.month : deviceMonth);
  } else {
    profile.stale = true;
    if (newest?.confirmed) profile.finding = findingFor(profile.chains, newest, listing) ?? profile.finding;
  }
  // Keys that made no registration of this person's may be those of the one before.
  if (!listing && (profile.person === undefined || profile.isInherited)) profile.chains = [];
  profile.isDoubted = profile.isInherited = undefined;
}
