import type { ProfileStatus } from "../types.js";
import { lastOf } from "../values.js";
import { findProfile, type Profile, type State } from "./state.js";

export const mustRegister = (profile: Profile): boolean => profile.stale || !lastOf(profile.chains)?.confirmed;

export const isPending = (profile: Profile): boolean => mustRegister(profile) || profile.channelsDue === true;

export function statusOf(state: State, name: string): ProfileStatus {
  const profile = findProfile(state, name);
  if (profile) return isPending(profile) ? "pending" : "on";
  return state.profiles.some((other) => other.name === name) ? "withdrawing" : "off";
}
