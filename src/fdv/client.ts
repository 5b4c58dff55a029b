import { bytesToHex } from "@noble/hashes/utils.js";
import { createContext, demand, type Context } from "./context.js";
import { personOf } from "./gateway/person.js";
import { isListOf, isString } from "./values.js";
import { receivePush } from "./push/receive.js";
import { getChannels, notEnabled, setChannels } from "./registration/channels.js";
import { reconcile } from "./registration/reconcile.js";
import { Session } from "./registration/session.js";
import { endConsent, followGeneration, giveConsent } from "./state/people.js";
import { findProfile } from "./state/state.js";
import { statusOf } from "./state/status.js";
import type { FdvClient, FdvClientOptions, SuccessorClientOptions, SyncResult } from "./types.js";

/** One client serves everyone on an installation. It does nothing until `enable` is called (A_24249, A_27182). */
export function createFdvClient(options: FdvClientOptions | SuccessorClientOptions): FdvClient {
  const context = createContext(options);
  const { store } = context;

  async function asPerson<T>(name: string, work: (session: Session) => Promise<T>): Promise<T> {
    const session = await Session.begin(context, name);
    if (!session) throw notEnabled();
    return session.inTurn(() => work(session));
  }

  return {
    async enable(profile, { channels } = {}) {
      checkProfile(profile);
      if (channels !== undefined) checkChannels(channels);
      const session = await recordConsent(context, profile, channels);
      await session?.inTurn(() => reconcile(session));
    },
    async disable(profile) {
      checkProfile(profile);
      await recordWithdrawal(context, profile);
      return syncProfile(context, profile);
    },
    status: async (profile) => statusOf(await store.read(), profile),
    async sync() {
      const names = new Set((await store.read()).profiles.map(({ name }) => name));
      return Promise.all(Array.from(names, (name) => syncProfile(context, name)));
    },
    getChannels: (profile) => asPerson(profile, getChannels),
    async setChannels(profile, channels) {
      checkChannels(channels);
      return asPerson(profile, (session) => setChannels(session, channels));
    },
    handlePush: (message) => receivePush(context, message),
  };
}

async function syncProfile(context: Context, name: string): Promise<SyncResult> {
  const failure = await Session.begin(context, name)
    .then((session) => session?.inTurn(() => reconcile(session)))
    .then(
      () => ({}),
      (error: unknown) => ({ error }),
    );
  return context.store.update((state) => {
    const [status, profile] = [statusOf(state, name), findProfile(state, name)];
    const found = profile?.finding;
    if (profile && status === "on") profile.finding = undefined;
    return { profile: name, status, ...(found && { found }), ...failure };
  });
}

/** Undefined if the person withdrew while the app was looking for their token. */
async function recordConsent(
  context: Context,
  name: string,
  channels: readonly string[] | undefined,
): Promise<Session | undefined> {
  const { store, randomBytes, generation } = context;
  const record = (accessToken?: string): Promise<Session> =>
    store.updateOrSalvage((state) => {
      state.appId ??= uuidV4(randomBytes(16)); // A_24256, A_24257
      const profile = giveConsent(state, name, accessToken && personOf(accessToken, state.appId));
      followGeneration(profile, generation.name);
      profile.stale = true;
      if (channels) Object.assign(profile, { channels, askedChannels: undefined });
      return new Session(context, name, accessToken, state.appId);
    });

  const withdrawals = store.withdrawalsOf(name);
  const stillConsents = (): boolean => store.withdrawalsOf(name) === withdrawals;
  const accessToken = await context.accessTokenFor(name).catch(async (error: unknown) => {
    if (stillConsents()) await record();
    throw error;
  });
  return stillConsents() ? record(accessToken) : undefined;
}

/** Does not wait for a request that is under way, so the keys are gone at once. */
function recordWithdrawal({ store }: Context, name: string): Promise<void> {
  store.countWithdrawal(name);
  return store.updateOrSalvage((state) => {
    const profile = findProfile(state, name);
    if (profile) endConsent(state, profile);
    else if (state.salvaged && state.appId !== undefined && statusOf(state, name) === "off") {
      state.profiles.push({ name, consent: false, stale: false, chains: [], addresses: [] });
    }
  });
}

function uuidV4(random: Uint8Array): string {
  const marked = random.map((byte, index) => {
    if (index === 6) return (byte & 0x0f) | 0x40;
    return index === 8 ? (byte & 0x3f) | 0x80 : byte;
  });
  return bytesToHex(marked).replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

function checkProfile(profile: unknown): void {
  demand(isString(profile) && profile !== "", "profile must be a non-empty string");
}

function checkChannels(channels: unknown): void {
  demand(isListOf(channels, isString), "channels must be a list of strings");
}
