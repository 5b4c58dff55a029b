// Whose profile is whose. The app's name for a profile can pass from one person to the next; keys and withdrawals cannot.
import { lastOf } from "../values.js";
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

/** `person` is signed in under this name now. What was nobody's there is theirs, and another person's consent ends. */
export function meetPerson(state: State, name: string, person: string | undefined): void {
  if (person === undefined) return;
  for (const profile of state.profiles.filter((each) => each.name === name && each.person !== person)) {
    if (profile.person === undefined) bind(state, profile, person);
    else if (profile.consent) endConsent(state, profile);
  }
}

/** A_24250. Without a person, it renews the consent of whoever has this profile. */
export function giveConsent(state: State, name: string, person: string | undefined): Profile {
  meetPerson(state, name, person);
  const known = findProfile(state, name);
  if (known) return known;
  const profile: Profile = { name, person, consent: true, stale: true, chains: [], addresses: [] };
  absorb(state, profile, (other) => other.person === person && (person !== undefined || other.name === name));
  state.profiles.unshift(profile);
  return profile;
}

/**
 * Keys from a time when the profile was nobody's may be those of the person before. They stay only if this person is
 * registered, and no second chain for this device could have made that registration.
 */
export function dropKeysOfOthers(profile: Profile, isRegistered: boolean): void {
  const forDevice = profile.chains.filter(({ pushToken }) => pushToken === lastOf(profile.chains)?.pushToken);
  const isUnsure = profile.isInherited ? !isRegistered || forDevice.length > 1 : !isRegistered && !profile.person;
  if (isUnsure) Object.assign(profile, { chains: [], stale: true });
  profile.isInherited = undefined;
}

/** The two generations have different channels, so only the choice of none carries over. */
export function followGeneration(profile: Profile, generation: Profile["generation"]): void {
  if (profile.generation === generation) return;
  const channels = profile.channels?.length === 0 ? [] : undefined;
  Object.assign(profile, { generation, channels, askedChannels: undefined, stale: true });
}

function bind(state: State, profile: Profile, person: string): void {
  if (profile.chains.length > 0) profile.isInherited = true;
  // The service has one registration for a person on an installation, so they have one profile.
  if (profile.consent) absorb(state, profile, (other) => other.person === person);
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
