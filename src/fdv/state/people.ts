// Whose profile is whose. The app's name for a profile can pass from one person to the next; keys and withdrawals cannot.
import { findProfile, type Address, type Profile, type State } from "./state.js";

/** A profile that does not say where it registered has done so at the draft's one address. */
export function addressesOf({ appId }: State, profile: Profile): readonly Address[] {
  return profile.addresses ?? (appId === undefined ? [] : [{ appId }]);
}

export const isSameAddress = (one: Address, other: Address | undefined): boolean =>
  one.appId === other?.appId && one.pushkey === other.pushkey;

/** `later` come last, and none twice. */
export function joinAddresses(earlier: readonly Address[], later: readonly Address[]): Address[] {
  return [...earlier.filter((one) => !later.some((other) => isSameAddress(one, other))), ...later];
}

/** Deletes the keys. What is left says where the service may still have this person, until it has been told. */
export function endConsent(state: State, profile: Profile): void {
  const { name, person } = profile;
  const addresses = addressesOf(state, profile);
  state.profiles = state.profiles.filter((other) => other !== profile);
  if (addresses.length > 0 || state.salvaged) {
    state.profiles.push({ name, person, addresses, consent: false, stale: false, chains: [] });
  }
}

/** `person` is signed in under this name now. Another person's profile of that name ends, and one of nobody's is theirs. */
export function meetPerson(state: State, name: string, person: string | undefined): void {
  const profile = findProfile(state, name);
  if (!profile || person === undefined || profile.person === person) return;
  if (profile.person !== undefined) endConsent(state, profile);
  else bind(state, profile, person);
}

/** A_24250. Without a person, it renews the consent of whoever has this profile. */
export function giveConsent(state: State, name: string, person: string | undefined): Profile {
  meetPerson(state, name, person);
  const known = findProfile(state, name);
  if (known) return known;
  const profile: Profile = { name, consent: true, stale: true, chains: [], addresses: [] };
  absorb(state, profile, (other) => other.name === name && other.person === undefined);
  state.profiles.unshift(profile);
  meetPerson(state, name, person);
  return profile;
}

/** The two generations have different channels, so only the choice of none carries over. */
export function followGeneration(profile: Profile, generation: Profile["generation"]): void {
  if (profile.generation === generation) return;
  const channels = profile.channels?.length === 0 ? [] : undefined;
  Object.assign(profile, { generation, channels, askedChannels: undefined, stale: true });
}

function bind(state: State, profile: Profile, person: string): void {
  // While it was nobody's, it may have been registered for one person after another.
  profile.chains.splice(0, profile.chains.map(({ confirmed }) => confirmed).lastIndexOf(true));
  if (profile.chains.length > 0) profile.isInherited = true;
  // The service has one registration for a person on an installation, so they have one profile.
  absorb(state, profile, (other) => other.person === person);
  profile.person = person;
}

function absorb(state: State, profile: Profile, isAbsorbed: (other: Profile) => boolean): void {
  for (const other of state.profiles.filter(isAbsorbed)) {
    profile.addresses = joinAddresses(addressesOf(state, other), addressesOf(state, profile));
    profile.chains.unshift(...other.chains);
    profile.stale = true;
  }
  state.profiles = state.profiles.filter((other) => !isAbsorbed(other));
}
