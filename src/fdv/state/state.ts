// The stored format. Every later release must open it: add optional members, or raise the version and migrate.
import { isMonth, type Month } from "../../protocol/month.js";
import { FdvError } from "../errors.js";
import { isListOf, isRecord, isString, parseJson } from "../values.js";
import type { Finding } from "../types.js";

const VERSION = 1;
const UUID = "[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}";

/** The keys that stem from one registration request, in hex. The initial secret is not among them. */
export interface Chain {
  /** Also its `key_identifier`. */
  readonly id: string;
  readonly pushToken: string;
  /** The gateway's answer, or an authentic push, has shown that the request took effect. */
  confirmed: boolean;
  month: Month;
  secret: string;
  key: string;
  /** The key of the month before. */
  previousKey?: string;
  firstPushMonth?: Month;
  /** How the gateway listed its registration. Missing until it has been seen there. */
  listed?: { readonly isNamed: boolean; readonly renewedAt: string | undefined };
}

/** Names a registration among a person's: an installation of the draft, or with a pushkey a pusher. */
export interface Address {
  readonly appId: string;
  readonly pushkey?: string;
  /** The pusher's Push Gateway. */
  readonly url?: string;
}

/** A person who has consented, or whose withdrawal the gateway does not know yet. Of those with one name, at most one consents. */
export interface Profile {
  readonly name: string;
  /** A hash of the KVNR. Missing until an access token has been seen. */
  person?: string;
  /** Its keys are from before `person` was known, and the gateway has not yet shown that they are that person's. */
  isInherited?: boolean;
  readonly consent: boolean;
  /** Missing for the draft. */
  generation?: "successor";
  /** Where the service may have this person, the present place last. Read it with `addressesOf`. */
  addresses?: readonly Address[];
  /** Has to register again even though the newest chain may be confirmed. */
  stale: boolean;
  /** The person's own choice, kept in case the service loses the registration. */
  channels?: readonly string[];
  /** A change of that choice which the service may or may not have got. */
  askedChannels?: readonly string[];
  /** The service does not have the choice yet. */
  channelsDue?: boolean;
  /** When all this was last found to match the service, by the device's clock. */
  checkedAtMs?: number;
  /** A push has come that no key fitted. It is another person's, unless the registration was replaced. */
  isDoubted?: boolean;
  /** Kept until the app has been told, and it is mended. */
  finding?: Finding;
  /** Oldest first. */
  chains: Chain[];
}

export interface State {
  readonly version: typeof VERSION;
  /** The installation's id, in both generations. */
  appId?: string;
  /** The state was damaged once, so the service may hold registrations that `profiles` does not list. */
  salvaged?: boolean;
  /** When a push that no key fitted last had an effect, by the device's clock. */
  resetAtMs?: number;
  /** The `key_identifier` of that push. */
  foreignKey?: string;
  profiles: Profile[];
  /** The ids of the latest notifications, oldest first. */
  shown: string[];
}

export function emptyState(): State {
  return { version: VERSION, profiles: [], shown: [] };
}

/** The consenting one. */
export function findProfile(state: State, name: string): Profile | undefined {
  return state.profiles.find((profile) => profile.name === name && profile.consent);
}

/** Undefined if the text is damaged. */
export function parseState(text: string): State | undefined {
  const value = parseJson(text);
  if (isRecord(value) && typeof value.version === "number" && value.version > VERSION) {
    throw new FdvError("newerState", `The stored state has version ${value.version}; update erp-notify/fdv`);
  }
  return isState(value) ? value : undefined;
}

/** Keeps the `app_id` if it is still legible, since it names the registrations that the service holds. */
export function salvageState(damagedText: string): State {
  return { ...emptyState(), salvaged: true, appId: new RegExp(`"appId":"(${UUID})"`).exec(damagedText)?.[1] };
}

function isState(value: unknown): value is State {
  return (
    isRecord(value) &&
    value.version === VERSION &&
    isListOf(value.profiles, isProfile) &&
    isListOf(value.shown, isString) &&
    (value.appId === undefined ? value.profiles.length === 0 : matches(value.appId, UUID))
  );
}

function isProfile(value: unknown): value is Profile {
  return (
    isRecord(value) &&
    isString(value.name) &&
    [value.consent, value.stale].every(isBoolean) &&
    [value.channels, value.askedChannels].every(optional((names) => isListOf(names, isString))) &&
    optional((addresses) => isListOf(addresses, isAddress))(value.addresses) &&
    optional(Number.isFinite)(value.checkedAtMs) &&
    [value.person, value.generation, value.finding].every(optional(isString)) &&
    isListOf(value.chains, isChain)
  );
}

function isAddress(value: unknown): value is Address {
  return isRecord(value) && isString(value.appId) && [value.pushkey, value.url].every(optional(isString));
}

function isChain(value: unknown): value is Chain {
  return (
    isRecord(value) &&
    [value.id, value.pushToken].every(isString) &&
    isBoolean(value.confirmed) &&
    isMonth(value.month) &&
    [value.secret, value.key].every(isKey) &&
    optional(isKey)(value.previousKey) &&
    optional(isMonth)(value.firstPushMonth) &&
    optional((listed) => isRecord(listed) && optional(isString)(listed.renewedAt))(value.listed)
  );
}

type Check = (value: unknown) => boolean;

const isBoolean: Check = (value) => typeof value === "boolean";
const isKey: Check = (value) => matches(value, "[0-9a-f]{64}");

function optional(check: Check): Check {
  return (value) => value === undefined || check(value);
}

function matches(value: unknown, pattern: string): boolean {
  return isString(value) && new RegExp(`^${pattern}$`).test(value);
}
