// AF_10212, AF_10213, A_24262, A_24264, A_24265: the app's calls for channels.
import { FdvError } from "../errors.js";
import { changedNothing } from "../gateway/exchange.js";
import type { Routes } from "../gateway/routes.js";
import { addressesOf } from "../state/people.js";
import { isPending, mustRegister } from "../state/status.js";
import type { Channels } from "../types.js";
import { lastOf } from "../values.js";
import { compare } from "./check.js";
import { isChoiceOf, registrationGone } from "./choice.js";
import { reconcile } from "./reconcile.js";
import type { Session } from "./session.js";

export const notEnabled = (): FdvError => new FdvError("notEnabled", "Notifications are not enabled for this profile");

/** Channels that differ from the stored choice become the choice, unless the whole registration is someone else's. */
export function getChannels(session: Session): Promise<Channels> {
  return whileRegistered(session, async (routes) => {
    const channels = await routes.readChannels();
    const profile = await session.read();
    if (!channels || !profile || isChoiceOf(channels, profile.channels ?? channels.available)) return channels;
    await compare(session, await routes.find());
    return session.update((latest) => {
      if (mustRegister(latest)) return undefined;
      latest.channels = channels.active;
      return channels;
    });
  });
}

export function setChannels(session: Session, wanted: readonly string[]): Promise<Channels> {
  return whileRegistered(session, async (routes) => {
    // It becomes the choice only once the service has it.
    await session.update((profile) => (profile.askedChannels = wanted));
    const channels = await routes.writeChannels(wanted).catch(async (error: unknown) => {
      const isRefused = error instanceof FdvError && changedNothing(error.httpStatus);
      if (isRefused) await session.update((profile) => (profile.askedChannels = undefined));
      throw error;
    });
    await session.update((profile) => {
      profile.channels = channels?.active ?? profile.channels;
      profile.askedChannels = undefined;
    });
    return channels;
  });
}

/** Registers again, once, if `ask` finds that the service does not have the registration. */
async function whileRegistered(
  session: Session,
  ask: (routes: Routes) => Promise<Channels | undefined>,
): Promise<Channels> {
  for (let attempt = 0; attempt < 2; attempt++) {
    const profile = await session.read();
    if (!profile) throw notEnabled();
    session.signedInCall();
    const hasOtherGeneration = profile.generation !== session.context.generation.name;
    if (isPending(profile) || profile.askedChannels || hasOtherGeneration) await reconcile(session);
    const address = await session.update((latest, state) => lastOf(addressesOf(state, latest)));
    if (!address) throw notEnabled();
    const channels = await ask(session.routesAt(address));
    if (channels) return channels;
    await session.update((latest) => (latest.stale = true));
  }
  throw registrationGone();
}
