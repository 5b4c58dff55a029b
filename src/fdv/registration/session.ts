import type { Context } from "../context.js";
import { FdvError } from "../errors.js";
import { draftRoutes } from "../gateway/draft.js";
import { callWith, type GatewayCall } from "../gateway/exchange.js";
import { personOf } from "../gateway/person.js";
import type { Routes } from "../gateway/routes.js";
import { successorRoutes } from "../gateway/successor.js";
import { findProfile, type Address, type Profile, type State } from "../state/state.js";

/** Work for one profile, with the one access token that it began with. It never changes another person's profile. */
export class Session {
  /** Undefined while nobody is signed in, or if the token does not say who is. */
  readonly person: string | undefined;

  constructor(
    readonly context: Context,
    readonly name: string,
    private readonly accessToken: string | undefined,
    readonly installationId: string,
  ) {
    this.person = accessToken && personOf(accessToken, installationId);
  }

  get isSignedIn(): boolean {
    return this.accessToken !== undefined;
  }

  /** Throws while nobody is signed in. */
  signedInCall(): GatewayCall {
    if (this.accessToken === undefined) throw new FdvError("notSignedIn", "There is no access token for this profile");
    return callWith(this.context.options, this.accessToken);
  }

  /** Whether it may be this person's. */
  owns({ person }: Profile): boolean {
    return person === undefined || this.person === undefined || person === this.person;
  }

  /** One person's requests take turns, under whichever name. */
  inTurn<T>(work: () => Promise<T>): Promise<T> {
    return this.context.store.inTurn(this.person ? `person ${this.person}` : `profile ${this.name}`, work);
  }

  /** Undefined if the person does not consent. */
  read(): Promise<Profile | undefined> {
    return this.update((profile) => profile);
  }

  /** Does nothing if the person has withdrawn in the meantime. */
  update<T>(change: (profile: Profile, state: State) => T): Promise<T | undefined> {
    return this.context.store.update((state) => {
      const profile = findProfile(state, this.name);
      return profile && this.owns(profile) ? change(profile, state) : undefined;
    });
  }

  /** Whether the address is of the generation that the app speaks now. */
  speaksTo({ pushkey }: Address): boolean {
    return (pushkey !== undefined) === (this.context.generation.name === "successor");
  }

  /** By the address, not the options, since an app that has changed generations must still remove its old registration. */
  routesAt(address: Address): Routes {
    const call = this.signedInCall();
    return address.pushkey === undefined ? draftRoutes(call, address.appId) : successorRoutes(call, address);
  }
}
