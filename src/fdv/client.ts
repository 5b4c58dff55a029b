import { createContext, demand, type Context } from "./context.js";
import { isListOf, isString } from "./values.js";
import { receivePush } from "./push/receive.js";
import { getChannels, notEnabled, setChannels } from "./registration/channels.js";
import { reconcile } from "./registration/reconcile.js";
import { withSession } from "./registration/sign-in.js";
import type { Session } from "./registration/session.js";
import { newInstallationId } from "./state/installation.js";
import { endConsent, followGeneration, giveConsent } from "./state/people.js";
import { findProfile } from "./state/state.js";
import { statusOf } from "./state/status.js";
import type { FdvClient, FdvClientOptions, SuccessorClientOptions, SyncResult } from "./types.js";

/** One client serves everyone on an installation. It does nothing until `enable` is called (A_24249, A_27182). */
export function createFdvClient(options: FdvClientOptions | SuccessorClientOptions): FdvClient {
  const context = createContext(options);
  const { store } = context;

  async function asPerson<T>(name: string, work: (session: Session) => Promise<T>): Promise<T> {
    const result = await withSession(context, name, work);
    if (result === undefined) throw notEnabled();
    return result;
  }

  return {
    async enable(profile, { channels } = {}) {
      checkProfile(profile);
      if (channels !== undefined) checkChannels(channels);
      const withdrawals = store.withdrawalsOf(profile);
      await withSession(context, profile, reconcile, (state, person) => {
        // The person may have withdrawn while the app was looking for their token.
        if (store.withdrawalsOf(profile) !== withdrawals) return;
        const consenting = giveConsent(state, profile, person);
        followGeneration(consenting, context.generation.name);
        consenting.stale = true;
        if (channels) Object.assign(consenting, { channels, askedChannels: undefined });
      });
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
  const failure = await withSession(context, name, reconcile).then(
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

/** Does not wait for a request that is under way, so the keys are gone at once. */
function recordWithdrawal({ store, generation, randomBytes }: Context, name: string): Promise<void> {
  store.countWithdrawal(name);
  return store.updateOrSalvage((state) => {
    const profile = findProfile(state, name);
    // A pusher can be found without the id that the damage has taken.
    if (state.salvaged && generation.name === "successor") state.appId ??= newInstallationId(randomBytes);
    if (profile) endConsent(state, profile);
    else if (state.salvaged && state.appId !== undefined && statusOf(state, name) === "off") {
      state.profiles.push({ name, consent: false, stale: false, chains: [], addresses: [] });
    }
  });
}

function checkProfile(profile: unknown): void {
  demand(isString(profile) && profile !== "", "profile must be a non-empty string");
}

function checkChannels(channels: unknown): void {
  demand(isListOf(channels, isString), "channels must be a list of strings");
}
