import { FdvError } from "../errors.js";
import { addressesOf, followGeneration, isSameAddress } from "../state/people.js";
import type { Address, Profile } from "../state/state.js";
import { isPending, mustRegister } from "../state/status.js";
import type { Channels } from "../types.js";
import { lastOf } from "../values.js";
import { alignChannels, keepServiceChoice, settleAskedChannels } from "./choice.js";
import { compare, isCheckDue, noteListing } from "./check.js";
import { register, type Registered } from "./register.js";
import type { Session } from "./session.js";
import { removeRegistration, withdraw } from "./withdraw.js";

/**
 * Makes the service match what is stored under one name. The person's choice is always stored first, so this can be
 * interrupted anywhere and run again. Callers run it in the session's turn.
 */
export async function reconcile(session: Session): Promise<void> {
  if (!(await session.read())) return withdraw(session);

  const { generation, nowMs } = session.context;
  const pushToken = await session.context.pushToken(); // A_24255
  const address = await generation.addressFor(session.installationId, () => Promise.resolve(pushToken));
  const stored = await session.update((profile, state) => {
    followGeneration(profile, generation.name);
    const addresses = addressesOf(state, profile);
    const hasMoved = !isSameAddress(address, lastOf(addresses)) || address.url !== lastOf(addresses)?.url;
    if (hasMoved || lastOf(profile.chains)?.pushToken !== pushToken) profile.stale = true; // A_24253, A_27171
    return { profile, addresses };
  });
  if (!stored) return;
  const { profile, addresses } = stored;
  // What only may be wrong is no reason to make anyone sign in.
  if (!isPending(profile) && !(session.isSignedIn && isCheckDue(profile, nowMs()))) return;

  const checked = await check(session, profile, lastOf(addresses));
  if (!checked) return;
  let channels: Channels | undefined;
  if (mustRegister(checked)) {
    const registered = await renew(session, checked, address, pushToken);
    if (!registered) return;
    channels = registered.channels;
  }
  await alignChannels(session, session.routesAt(address), channels);
  for (const earlier of addresses.filter((each) => !isSameAddress(each, address))) await remove(session, earlier);
  await session.update((latest) => (latest.checkedAtMs = nowMs()));
}

/** This also proves the connection. Each attempt to register adds a chain, and could evict the one that the service uses. */
async function check(session: Session, profile: Profile, address: Address | undefined): Promise<Profile | undefined> {
  // A Fachdienst may have stopped serving the generation that the app has left.
  if (!address || !session.speaksTo(address) || profile.chains.length === 0) return profile;
  const routes = session.routesAt(address);
  if (profile.askedChannels) await settleAskedChannels(session, routes);
  return compare(session, await routes.find());
}

async function remove(session: Session, address: Address): Promise<void> {
  await removeRegistration(session, address);
  await session.update(
    (profile) => (profile.addresses &&= profile.addresses.filter((each) => !isSameAddress(each, address))),
  );
}

/** Undefined if the person has withdrawn in the meantime. */
async function renew(
  session: Session,
  { chains, finding }: Profile,
  address: Address,
  pushToken: string,
): Promise<Registered | undefined> {
  const registered = await register(session, address, pushToken);
  if (!registered) return undefined;
  const { chainId } = registered;
  const channels = registered.channels ?? (await session.routesAt(address).readChannels());
  // A registration that this state has never seen may hold a choice that the person made before.
  // But a new pusher has all channels off without anyone choosing that.
  const mayBeChosen = registered.channels ?? channels?.active.length;
  if (channels && mayBeChosen && !finding && chains.every(({ listed }) => !listed))
    await keepServiceChoice(session, channels);
  try {
    const listing = await session.routesAt(address).find();
    await session.update((latest) =>
      latest.chains.forEach((each) => each.id === chainId && noteListing(each, listing)),
    );
  } catch (error) {
    // The registration stands, and the next check knows it by its identifier.
    if (!(error instanceof FdvError)) throw error;
  }
  return { chainId, channels };
}
