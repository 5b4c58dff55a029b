import type { PushContent } from "../../protocol/envelope.js";
import { addMonths, isMonth, type Month } from "../../protocol/month.js";
import { advanceChains, dropSupersededChains, isExpired, isTooFarAhead, keyFor } from "../state/chains.js";
import type { Context } from "../context.js";
import { decryptChannelContent, decryptPayload, isCiphertext } from "../decrypt.js";
import { findPushFields } from "./push-forms.js";
import { findProfile, type State } from "../state/state.js";
import { localise } from "./texts.js";
import type { PushResult } from "../types.js";
import { lastOf, stringOrNone } from "../values.js";

const REMEMBERED_NOTIFICATIONS = 500;
/** Limits re-registration: each one adds a chain, so forged pushes could otherwise evict keys that are still needed. */
const RESET_INTERVAL_MS = 86_400_000;
/** For a key that came last time too. An earlier owner's pushes may come for years. */
const STRANGER_INTERVAL_MS = 30 * RESET_INTERVAL_MS;
const MAX_IDENTIFIER_CHARACTERS = 128;

interface OpenedPush {
  readonly profile: string;
  readonly chainId: string;
  readonly month: Month;
  readonly content: PushContent;
}

/** A_24267 */
export async function receivePush(context: Context, message: unknown): Promise<PushResult> {
  const fields = findPushFields(message);
  if (!fields) return { outcome: "unrelated" };
  const { isSuccessor, ciphertext, month, keyIdentifier } = fields;
  if (!isCiphertext(ciphertext, isSuccessor) || !isMonth(month)) return { outcome: "malformed" };

  const decrypt = (key: Uint8Array): PushContent | undefined =>
    (isSuccessor ? decryptChannelContent : decryptPayload)(key, ciphertext);
  const opened = await context.store.update(
    (state) => open(state, decrypt, month) ?? handleUnopened(state, month, keyIdentifier, context.nowMs()),
  );
  if ("outcome" in opened) return opened;
  return context.store.inTurn(`push ${opened.content.notification_id}`, () => show(context, opened));
}

/** Every chain is tried, since a push need not name its key. */
function open(
  state: State,
  decrypt: (key: Uint8Array) => PushContent | undefined,
  month: Month,
): OpenedPush | undefined {
  for (const profile of state.profiles) {
    for (const chain of [...profile.chains].reverse()) {
      const key = keyFor(chain, month);
      const content = key && decrypt(key);
      if (content) return { profile: profile.name, chainId: chain.id, month, content };
    }
  }
  return undefined;
}

/** Finds out why no key fits. A mismatch with the service's keys is suspected only if nothing else explains it. */
function handleUnopened(state: State, month: Month, keyIdentifier: unknown, nowMs: number): PushResult {
  const chains = state.profiles.flatMap((profile) => profile.chains);
  if (state.profiles.every((profile) => !profile.consent)) return { outcome: "disabled" };
  if (chains.length > 0 && chains.every((chain) => isTooFarAhead(chain, month))) return { outcome: "malformed" };
  if (chains.some((chain) => chain.confirmed && isExpired(chain, month))) return { outcome: "expired" };
  suspectMismatch(state, stringOrNone(keyIdentifier)?.slice(0, MAX_IDENTIFIER_CHARACTERS), nowMs);
  return { outcome: "undecryptable" };
}

/** Has the next `sync` register again, or only check. */
function suspectMismatch(state: State, keyIdentifier: string | undefined, nowMs: number): void {
  const profiles = state.profiles.filter(({ consent }) => consent);
  const owner = profiles.find(({ chains }) => chains.some(({ id }) => id === keyIdentifier));
  const isKnownStranger = keyIdentifier !== undefined && keyIdentifier === state.foreignKey;
  const intervalMs = isKnownStranger ? STRANGER_INTERVAL_MS : RESET_INTERVAL_MS;
  if (Math.abs(nowMs - (state.resetAtMs ?? -Infinity)) < intervalMs) return;
  Object.assign(state, { resetAtMs: nowMs, foreignKey: owner ? undefined : keyIdentifier });
  for (const profile of owner ? [owner] : profiles) {
    const cannotBeChecked = keyIdentifier === undefined && !lastOf(profile.chains)?.listed;
    if (owner || cannotBeChecked) profile.stale = true;
    // Most likely it is for an earlier owner of the phone, so nobody has to sign in for it.
    else profile.isDoubted = true;
  }
}

/** A_24277. Shows first and records afterwards, so that a failure in between repeats a notification and loses none. */
async function show({ options, store, currentMonth }: Context, push: OpenedPush): Promise<PushResult> {
  const { profile, month, content } = push;
  const language = (await options.getLanguage?.()) ?? "de";
  const state = await store.read();
  // Meanwhile the person may have withdrawn, or the profile may have become another's.
  if (!findProfile(state, profile)?.chains.some(({ id }) => id === push.chainId)) return { outcome: "disabled" };

  const id = content.notification_id;
  const notification = {
    id,
    profile,
    keyMonth: month,
    content,
    ...localise(content.event_id, language, options.texts),
  };
  const isRepeat = state.shown.includes(id);
  if (!isRepeat) await options.display(notification);
  await store.update((latest) => record(latest, push, currentMonth()));
  return isRepeat ? { outcome: "repeat" } : { outcome: "shown", notification };
}

function record(state: State, push: OpenedPush, deviceMonth: Month): void {
  const id = push.content.notification_id;
  if (!state.shown.includes(id)) state.shown = [...state.shown, id].slice(-REMEMBERED_NOTIFICATIONS);

  const profile = findProfile(state, push.profile);
  const chain = profile?.chains.find((candidate) => candidate.id === push.chainId);
  if (!profile || !chain) return;
  chain.confirmed = true;
  // Either clock may be the wrong one. Showing the push but keeping the keys is right in both cases.
  if (addMonths(push.month, -1) > deviceMonth) return;
  dropSupersededChains(profile, chain, push.month);
  advanceChains(profile, push.month);
}
