// Finds out who is signed in under a name, before any work for that name.
import type { Context } from "../context.js";
import { newInstallationId } from "../state/installation.js";
import { meetPerson } from "../state/people.js";
import type { State } from "../state/state.js";
import { Session } from "./session.js";

type RecordConsent = (state: State, person: string | undefined) => void;

interface SignIn {
  readonly accessToken?: string | undefined;
  /** What the app's own function threw. The work goes on as if signed out. */
  readonly failure?: { readonly error: unknown };
}

async function begin(
  context: Context,
  name: string,
  recordConsent: RecordConsent | undefined,
): Promise<(SignIn & { session: Session }) | undefined> {
  const { store, randomBytes } = context;
  if (!recordConsent && !(await store.read()).profiles.some((profile) => profile.name === name)) return undefined;
  const signIn: SignIn = await context.accessTokenFor(name).then(
    (accessToken) => ({ accessToken }),
    (error: unknown) => ({ failure: { error } }),
  );
  const meet = (state: State): Session => {
    state.appId ??= newInstallationId(randomBytes); // A_24257
    const session = new Session(context, name, signIn.accessToken, state.appId);
    meetPerson(state, name, session.person);
    recordConsent?.(state, session.person);
    return session;
  };
  return { ...signIn, session: await (recordConsent ? store.updateOrSalvage(meet) : store.update(meet)) };
}

/**
 * Runs `work` in the order of the calls. A request that hangs does not keep the next call from seeing who is signed in.
 * Undefined if there is no such profile, and no consent makes one.
 */
export async function withSession<T>(
  context: Context,
  name: string,
  work: (session: Session) => Promise<T>,
  recordConsent?: RecordConsent,
): Promise<T | undefined> {
  const begun = await context.store.inTurn(`sign-in ${name}`, () => begin(context, name, recordConsent));
  if (!begun) return undefined;
  const { session, failure } = begun;
  const result = session.inTurn(() => work(session));
  if (!failure) return result;
  await result.catch(() => undefined);
  throw failure.error;
}
