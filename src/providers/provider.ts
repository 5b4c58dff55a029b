import type { PushMeta } from "../protocol/mapping.js";
import type { Month } from "../protocol/month.js";
import type { Priority, PushMembers } from "../protocol/push-gateway.js";

/** One encrypted message of the draft for one device. */
export interface Push {
  readonly token: string;
  /** Base64. */
  readonly payload: string;
  readonly payloadDate: Month;
  readonly keyIdentifier?: string | undefined;
  /** What is derived from this is cached by its identity, so pass the same object each time. */
  readonly meta: PushMeta;
}

/** One message that a Push Gateway passes on. */
export interface ReadyPush {
  readonly token: string;
  readonly members: PushMembers;
  readonly priority: Priority;
  /** What iOS shows unless the app's extension replaces it. Without one, the push is silent there. */
  readonly alertText: string | undefined;
  /** The same at each attempt, so that iOS shows a repeat in place of the first. */
  readonly collapseId: string;
}

export const isReady = (push: Push | ReadyPush): push is ReadyPush => "members" in push;

interface FailureOfKind<Kind extends string> {
  readonly kind: Kind;
  /** Goes into logs and metric labels, so it comes from a bounded set of codes and is never a provider's free text. */
  readonly reason: string;
  /** The push never left this process, so the failure says nothing about the provider. */
  readonly isLocal?: true;
}

/** What became of one send. */
export type Outcome =
  /** The provider took the message, which does not prove that the device got it. */
  | { readonly kind: "accepted" }
  /** The token will never work again. With `isMalformed`, it never was one of this platform. */
  | (FailureOfKind<"dead-token"> & { readonly invalidSinceMs?: number; readonly isMalformed?: true })
  /** The token is dead, or the tenant is set up wrongly; the response is the same for both. */
  | FailureOfKind<"doubtful-token">
  /** The provider or the way to it is failing, or the response is unknown. */
  | (FailureOfKind<"unavailable"> & { readonly retryAfterMs?: number })
  /** This one device is getting too much. */
  | (FailureOfKind<"device-throttled"> & { readonly retryAfterMs?: number })
  /** The tenant's credentials or settings are wrong. */
  | FailureOfKind<"misconfigured">
  /** This message will never be taken as it is. With `mayPass` that is not certain, and it gets a few more attempts. */
  | (FailureOfKind<"rejected"> & { readonly mayPass?: true });

/** A client for one tenant's credentials at one provider. */
export interface Provider {
  /** How many sends can be under way now without one waiting for a stream or among many handshakes. At least 1. */
  readonly capacity: number;
  /** Never rejects, and settles within the send deadline whatever the network does. */
  send(push: Push | ReadyPush): Promise<Outcome>;
  /** Drops all connections; sends still under way end as unavailable. */
  close(): void;
}

/** Origins such as `https://host:port` that replace the providers' own. */
export interface ProviderEndpoints {
  readonly apnsProduction?: string;
  readonly apnsDevelopment?: string;
  readonly fcm?: string;
  readonly googleOauth?: string;
  readonly huawei?: string;
  readonly huaweiOauth?: string;
}

/** Google asks for ten seconds. Apple asks for 15 minutes, which is too long for a patient at the pharmacy. */
export const DEFAULT_RETRY_MIN_MS = { apns: 30_000, fcm: 10_000 } as const;

/** How every outbound client connects. */
export interface TransportOptions {
  /** PEM certificates to trust instead of Node's own list. */
  readonly ca?: string;
  /** Revocation lists in PEM. If given, every CA in a server's chain must have a current one. */
  readonly crl?: string[];
  /** An HTTP CONNECT proxy for every outbound connection. */
  readonly proxyUrl?: string;
  /** The deadline of one `send`, including connecting, credential refresh and resends. */
  readonly sendTimeoutMs: number;
  /** The default is 65,536. */
  readonly maxResponseCharacters?: number;
  /** How long an idle HTTP/2 connection may be quiet before a PING checks it. The default is a minute. */
  readonly pingIntervalMs?: number;
  /** Epoch milliseconds. */
  readonly clock: () => number;
}

export interface ProviderOptions extends TransportOptions {
  readonly endpoints: ProviderEndpoints;
  /** The shortest wait after a 5xx from APNs. */
  readonly apnsRetryMinMs?: number;
  /** The shortest wait after a 5xx, an unknown response or no response from FCM. */
  readonly fcmRetryMinMs?: number;
}
