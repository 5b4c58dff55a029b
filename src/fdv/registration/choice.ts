// Keeps the stored choice of channels and the service's the same.
import { FdvError } from "../errors.js";
import type { Routes } from "../gateway/routes.js";
import type { Channels } from "../types.js";
import type { Session } from "./session.js";

export function isChoiceOf({ active, available }: Channels, chosen: readonly string[]): boolean {
  return available.every((name) => active.includes(name) === chosen.includes(name));
}

/** Gives the service the stored choice, or all channels for a person who has never chosen. `known` saves reading them. */
export async function alignChannels(session: Session, routes: Routes, known: Channels | undefined): Promise<void> {
  const profile = await session.read();
  if (!profile) return;
  let channels = known ?? (await routes.readChannels());
  const chosen = channels?.available.filter((name) => profile.channels?.includes(name) ?? true) ?? [];
  if (channels && !isChoiceOf(channels, chosen)) {
    await session.update((latest) => (latest.channelsDue = true));
    channels = await routes.writeChannels(chosen);
  }
  await session.update((latest) => Object.assign(latest, channels ? { channelsDue: undefined } : { stale: true }));
  if (!channels) throw registrationGone();
}

/** Takes the service's channels as the choice of a person who has none stored. All of them are no choice, so that new ones come too. */
export async function keepServiceChoice(session: Session, { active, available }: Channels): Promise<void> {
  if (active.length < available.length) await session.update((profile) => (profile.channels ??= active));
}

/** A change whose answer never came counts if the service has it. */
export async function settleAskedChannels(session: Session, routes: Routes): Promise<void> {
  const channels = await routes.readChannels();
  await session.update((profile) => {
    if (channels && profile.askedChannels && isChoiceOf(channels, profile.askedChannels)) {
      profile.channels = channels.active;
    }
    profile.askedChannels = undefined;
  });
}

export function registrationGone(): FdvError {
  return new FdvError("unavailable", "The gateway has lost the registration again");
}
