// Compares what is stored about a person with what the gateway lists.
import type { Month } from "../../protocol/month.js";
import type { Listing } from "../gateway/routes.js";
import { advanceChains, isOwnChainId } from "../state/chains.js";
import { dropKeysOfOthers } from "../state/people.js";
import type { Chain, Profile } from "../state/state.js";
import type { Finding } from "../types.js";
import { lastOf } from "../values.js";
import type { Session } from "./session.js";

/** Less than a day, so that an app that is opened at about the same hour checks each day. */
const CHECK_INTERVAL_MS = 20 * 3_600_000;

export function isCheckDue({ checkedAtMs, isDoubted, askedChannels }: Profile, nowMs: number): boolean {
  if (isDoubted || askedChannels || checkedAtMs === undefined) return true;
  return nowMs < checkedAtMs || nowMs - checkedAtMs >= CHECK_INTERVAL_MS;
}

const namesAnother = (chain: Chain, { chainId = chain.id, isMisdirected }: Listing): boolean =>
  chainId !== chain.id || isMisdirected === true;

/** Notes how the gateway lists the registration that this chain has made. */
export function noteListing(chain: Chain, listing: Listing | undefined): void {
  if (!listing || namesAnother(chain, listing)) return;
  chain.listed = { isNamed: listing.chainId !== undefined, renewedAt: listing.renewedAt };
}

function isListed(chain: Chain, listing: Listing): boolean {
  const isNamed = listing.chainId !== undefined;
  if (namesAnother(chain, listing)) return false;
  if (!chain.listed) return isNamed;
  // The time is the better proof, since whoever can read the list can copy the identifier.
  if (listing.renewedAt !== undefined) return listing.renewedAt === chain.listed.renewedAt;
  return isNamed || !chain.listed.isNamed;
}

/** Another registration of the app's own is listed after a restore from a backup, or if its request came late. */
function findingFor(
  chains: readonly Chain[],
  listing: Listing | undefined,
  installationId: string,
): Finding | undefined {
  const newest = lastOf(chains);
  if (!newest?.confirmed) return undefined;
  if (!listing) return "lost";
  const { chainId, renewedAt = "" } = listing;
  if (!newest.listed && chainId === undefined) return undefined;
  const mayBeOwn =
    chainId === undefined
      ? !newest.listed?.isNamed && chains.some(({ confirmed }) => !confirmed)
      : chainId !== newest.id && isOwnChainId(chainId, installationId);
  return mayBeOwn || renewedAt < (newest.listed?.renewedAt ?? "") ? "lost" : "replaced";
}

/** Asks for a new registration unless the listing is surely that of the newest chain. Returns the profile as it then is. */
export function compare(session: Session, listing: Listing | undefined): Promise<Profile | undefined> {
  return session.update((profile) => {
    const newest = lastOf(profile.chains);
    if (newest && listing && isListed(newest, listing)) {
      noteListing(newest, listing);
      // Without a time, a copied identifier cannot be told from ours.
      if (profile.isDoubted && listing.renewedAt === undefined) profile.stale = true;
      // A_24273, also for a person who gets no pushes. Either clock may be the wrong one.
      advanceChains(profile, earlierOf(listing.month, session.context.currentMonth()));
    } else {
      profile.stale = true;
      profile.finding = findingFor(profile.chains, listing, session.installationId) ?? profile.finding;
    }
    profile.isDoubted = undefined;
    dropKeysOfOthers(profile, listing !== undefined);
    return profile;
  });
}

const earlierOf = (one: Month, other: Month): Month => (one < other ? one : other);
