import { FdvError } from "../errors.js";
import { addressesOf, isSameAddress, joinAddresses } from "../state/people.js";
import type { Address, Profile } from "../state/state.js";
import type { Session } from "./session.js";

export async function removeRegistration(session: Session, address: Address): Promise<void> {
  try {
    await session.routesAt(address).remove();
  } catch (error) {
    // A Fachdienst that has stopped serving the other generation would refuse for ever.
    if (!(error instanceof FdvError && error.code === "refused") || session.speaksTo(address)) throw error;
  }
}

/** A_24251: tells the gateway of the signed-in person's withdrawal. Only their own token can end their registration. */
export async function withdraw(session: Session): Promise<void> {
  const { store, generation, pushToken } = session.context;
  const state = await store.read();
  const isDue = (profile: Profile): boolean => profile.name === session.name && !profile.consent;
  const isOwn = (profile: Profile): boolean => isDue(profile) && session.owns(profile);
  const own = state.profiles.filter(isOwn);
  if (own.length > 0) {
    const known = own.flatMap((profile) => addressesOf(state, profile));
    const guessed = state.salvaged ? [await generation.addressFor(session.installationId, pushToken)] : [];
    const inUse = state.profiles
      .filter(({ consent, person }) => consent && person !== undefined && person === session.person)
      .flatMap((profile) => addressesOf(state, profile));
    for (const address of joinAddresses(known, guessed).reverse()) {
      if (!inUse.some((other) => isSameAddress(address, other))) await removeRegistration(session, address);
    }
    await store.update((latest) => {
      latest.profiles = latest.profiles.filter((profile) => !isOwn(profile));
      if (latest.profiles.length === 0) latest.shown = [];
    });
  }
  if (state.profiles.filter(isDue).length > own.length) {
    throw new FdvError("notSignedIn", "The person who withdrew is not the one who is signed in");
  }
}
