import type { Clock } from "../runtime/clock.js";
import type { ListenerLimits } from "../runtime/http/limits.js";
import type { Address } from "../runtime/http/listener.js";
import type { TlsIdentity } from "../runtime/tls/identity.js";
import type { PseudonymKeys } from "./pseudonym.js";

/** For the options that are left out. */
export const GATEWAY_DEFAULTS = {
  idp: { refreshIntervalMs: 3_600_000, outageGraceMs: 24 * 3_600_000 },
  rateLimit: { perSecond: 50, burst: 200 },
  report: {
    intervalMinutes: 5,
    useCaseIds: { registerApp: "ERP.UC_3_17", getChannels: "ERP.UC_3_18", updateChannels: "ERP.UC_3_19" },
  },
} as const;

interface TlsAddress extends Address {
  readonly identity: TlsIdentity;
  readonly limits?: Partial<ListenerLimits>;
}

/** How the gateway reaches the Notification Service. */
export interface ServiceOptions {
  readonly url: string;
  /** The name its certificate must carry. Default: the URL's host. */
  readonly expectedName?: string;
  /** Our client certificate, and the CA that issued the service's. */
  readonly identity: TlsIdentity;
  /** After about this long a new connection is made, perhaps to another replica. Default: one minute. */
  readonly maxConnectionAgeMs?: number;
}

export interface IdpDiscoveryOptions {
  /** The discovery document, usually at `/.well-known/openid-configuration`. HTTPS only. */
  readonly url: string;
  /** One or more CA certificates, one of which must have issued the signing certificate. */
  readonly trustAnchorsPem: string;
  /** The CAs for the IDP's TLS certificate. Default: Node's own. */
  readonly tlsCaPem?: string;
  /** An HTTP CONNECT proxy. */
  readonly proxyUrl?: string;
  readonly refreshIntervalMs?: number;
  /** How long the last key is used while the IDP cannot be reached. */
  readonly outageGraceMs?: number;
}

/** Where the keys that sign access tokens come from. At least one source is needed; with both, either key counts. */
export interface IdpOptions {
  /** One or more signing certificates, trusted as they are while they are valid. */
  readonly pinnedCertificatesPem?: string;
  readonly discovery?: IdpDiscoveryOptions;
}

/** Counted per insured person and per replica. */
export interface RateLimitOptions {
  readonly perSecond: number;
  /** How many calls may come at once after an idle period. */
  readonly burst: number;
}

export interface UseCaseIds {
  readonly registerApp: string;
  readonly getChannels: string;
  readonly updateChannels: string;
}

/** gematik's raw performance report. */
export interface RawReportOptions {
  readonly directory: string;
  /** The configuration item id that gematik assigned; it starts each file name. */
  readonly ciId: string;
  /** 1 to 1440. */
  readonly intervalMinutes?: number;
  readonly useCaseIds?: Partial<UseCaseIds>;
}

export interface GatewayOptions {
  /** REST for apps. */
  readonly publicListener: TlsAddress;
  /** TriggerService, over mTLS. `workflowNames` are the subject alternative names that hold the role `workflow`. */
  readonly triggerListener: TlsAddress & { readonly workflowNames: readonly string[] };
  readonly service: ServiceOptions;
  /** At least 32 bytes each. The service refuses keys that are not its database's. */
  readonly pseudonymKeys: PseudonymKeys;
  /** The exact `aud` that access tokens must have. */
  readonly audience: string;
  readonly idp: IdpOptions;
  readonly rateLimit?: Partial<RateLimitOptions>;
  /** Left out, no report is written. */
  readonly rawReport?: RawReportOptions;
  readonly clock: Clock;
}
