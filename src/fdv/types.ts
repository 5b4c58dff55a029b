// The public types. They name nothing from Node or the DOM, so that they compile in any app.
import type { PushContent } from "../protocol/envelope.js";
import type { EventId } from "../protocol/events.js";
import type { Platform } from "../protocol/platform.js";

type Awaitable<T> = T | PromiseLike<T>;

/** Holds one string. It contains keys, so keep it in the Keychain or under a Keystore key, and out of backups. */
export interface StateStorage {
  /** Null or undefined if nothing was ever saved. Throw if the storage is merely locked. */
  load(): Awaitable<string | null | undefined>;
  /** Replaces the string in one step, and resolves once it would survive the end of the process. */
  save(state: string): Awaitable<unknown>;
}

/** The part of `fetch` that the library uses. At run time `init` also has an abort `signal`. */
export type Fetch = (
  url: string,
  init: { method: string; headers: Record<string, string>; body?: string },
) => Promise<{ status: number; headers: { get(name: string): string | null }; text(): Promise<string> }>;

/** The screen that a tap on a notification should open. `home` is for events newer than this library. */
export type Target = "prescriptions" | "messages" | "charge-items" | "home";

export interface NotificationText {
  readonly title: string;
  readonly body: string;
}

/** An event, a channel that only the successor has, or `unknown` for those newer than this library. */
export type TextKey =
  | EventId
  | "erp.task.dispense"
  | "erp.eu.prescription.get"
  | "erp.eu.prescription.redeem"
  | "erp.eu.prescription.close"
  | "unknown";

/** Texts by language tag and event. */
export type Texts = Readonly<Record<string, Readonly<Partial<Record<TextKey, NotificationText>>>>>;

export interface LocalNotification extends NotificationText {
  /** Use it as the system's notification id: if the app dies while showing it, a repeat then replaces it. */
  readonly id: string;
  /** Whose notification this is. */
  readonly profile: string;
  readonly target: Target;
  /** The month of the key that decrypted it, as `yyyy-MM`. */
  readonly keyMonth: string;
  /**
   * All that was encrypted: the members of the tenant's `notification.payload`, or the successor's `ChannelId`,
   * `Identifier` and so on. In both generations it also has `event_id` and `notification_id`.
   */
  readonly content: PushContent;
}

/** For the 2023 specification. */
export interface FdvClientOptions {
  /** The gateway's address without `/notifications`. Plain HTTP is allowed for loopback only. */
  readonly gatewayUrl: string;
  readonly tenantId: string;
  readonly platform: Platform;
  readonly storage: StateStorage;
  /** The device's present token at its push provider. Never called before someone has consented. */
  readonly getPushToken: () => Awaitable<string>;
  /** This person's access token, or nothing while they are signed out. It must not ask them to sign in. Never called while handling a push. */
  readonly getAccessToken: (profile: string) => Awaitable<string | null | undefined>;
  /** Shows a notification through the operating system. */
  readonly display: (notification: LocalNotification) => Awaitable<unknown>;
  /** A tag such as `de` or `en-GB`. Default: German. A language without texts gets English. */
  readonly getLanguage?: () => Awaitable<string>;
  /** Replaces single texts or adds languages. They must hold no personal or medical detail (A_24276). */
  readonly texts?: Texts;
  /** Default: the global `fetch`. */
  readonly fetch?: Fetch;
  /** Cryptographically secure random bytes. Default: `crypto.getRandomValues`, which React Native may lack. */
  readonly randomBytes?: (length: number) => Uint8Array;
  /** Epoch milliseconds. Default: `Date.now`. */
  readonly clock?: () => number;
  /** Default: 30,000. */
  readonly requestTimeoutMs?: number;
}

export type CommonOptions = Omit<FdvClientOptions, "tenantId" | "platform">;

/** All of it is stored at the Fachdienst, so it must name no person (A_27396). */
export interface PusherOptions {
  /** What your Push Gateway routes by, such as `de.example.app.apns`. The same on every installation (A_27168). */
  readonly appId: string;
  /** Your Push Gateway's address, ending in `/push/v1/`. The Fachdienst's operator must allow it. */
  readonly url: string;
  readonly appDisplayName: string;
  /** Such as the model. */
  readonly deviceDisplayName: string;
  /** Default: `de`. It has no effect on the texts. */
  readonly lang?: string;
}

/** For the successor, gemF_PushNotification. */
export interface SuccessorClientOptions extends CommonOptions {
  readonly pusher: PusherOptions;
}

export type ProfileStatus =
  /** No consent. */
  | "off"
  /** Registered. */
  | "on"
  /** Consent is given, but the registration has to be made or renewed. `sync` does that. */
  | "pending"
  /** Consent is withdrawn and nothing is shown, but the gateway has not been told yet. `sync` does that. */
  | "withdrawing";

/** What was wrong at the service, so that notifications may have been missed. */
export type Finding =
  /** It no longer had the registration, or had an earlier one. */
  | "lost"
  /** Someone else has registered in this installation's place, with the person's access token. Tell the person. */
  | "replaced";

export interface SyncResult {
  readonly profile: string;
  readonly status: ProfileStatus;
  /** Set from the check that finds it up to the first result with the status `on`. */
  readonly found?: Finding;
  /** Why the work could not be finished. */
  readonly error?: unknown;
}

export interface Channels {
  readonly active: readonly string[];
  readonly available: readonly string[];
}

type DropReason =
  /** Shown before. */
  | "repeat"
  /** Its month's key is deleted. */
  | "expired"
  /** No key fits: it is for an earlier owner of the phone, or the registration has changed. Call `sync`, which finds out. */
  | "undecryptable"
  /** Its fields are not those of any real push. */
  | "malformed"
  /** Nobody has consented. */
  | "disabled"
  /** It is not an E-Rezept push; pass it to the app's other handlers. */
  | "unrelated";

export type PushResult =
  { readonly outcome: "shown"; readonly notification: LocalNotification } | { readonly outcome: DropReason };

/**
 * `profile` is the app's own name for a person on this installation. It is stored, so do not use the KVNR. If another
 * person's access token turns up under that name, the first one's consent ends.
 */
export interface FdvClient {
  /**
   * Records consent and registers. If the gateway cannot be reached, this rejects, the consent stands and `sync`
   * finishes the job. While nobody is signed in, it is the consent of whoever has the profile.
   * Without `channels`, a new registration gets all and an existing one keeps its own; names that the tenant does not offer are dropped.
   */
  enable(profile: string, options?: { readonly channels?: readonly string[] }): Promise<void>;
  /** Withdraws consent. Keys and notifications end at once, also offline; the result says if the gateway knows. */
  disable(profile: string): Promise<SyncResult>;
  /** Reads the storage only. */
  status(profile: string): Promise<ProfileStatus>;
  /** Call it at start, after sign-in and on a new push token. It finishes what is left, and checks the registration daily. */
  sync(): Promise<SyncResult[]>;
  getChannels(profile: string): Promise<Channels>;
  /** Switches these channels on and all others off. If it rejects, the service's channels stay the person's choice. */
  setChannels(profile: string, channels: readonly string[]): Promise<Channels>;
  /** Takes a push as the platform hands it over. Rejects only if the storage or one of the app's functions does. */
  handlePush(message: unknown): Promise<PushResult>;
}
