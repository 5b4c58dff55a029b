import { GATEWAY_DEFAULTS } from "../../gateway/options.js";
import { MAX_GATEWAY_BATCH, PRIORITIES } from "../../protocol/push-gateway.js";
import { DEFAULT_RETRY_MIN_MS } from "../../providers/provider.js";
import { readAllowList } from "../../providers/vendor-gateway/allow-list.js";
import { readCallers } from "../../push-gateway/callers.js";
import { readCaFile, readCertificateFile } from "../../runtime/tls/chain.js";
import { readCrlFile } from "../../runtime/tls/revocation.js";
import * as value from "./values.js";

export const PREFIX = "ERP_NOTIFY_";

export const SERVICE_MODES = ["all", "api", "worker"] as const;

export interface Setting<T> {
  readonly about: string;
  readonly parse: value.Parse<T>;
  readonly default?: string;
}

export type Settings = Readonly<Record<string, Setting<unknown>>>;

const DAY_MS = 86_400_000;
const milliseconds = value.integer(1, DAY_MS);
const concurrency = value.integer(1, 10_000);
const proxyUrl = value.url("http", "https");
const reportName = value.matching(/^[\w.-]{1,64}$/, "up to 64 letters, digits, dots, dashes and underscores");

const PROCESS = {
  LOG_LEVEL: {
    about: "debug, info, warn, error or silent",
    parse: value.oneOf(["debug", "info", "warn", "error", "silent"]),
    default: "info",
  },
  MONITOR_LISTEN: {
    about: "Health and metrics. The default port is 9090 for a gateway, 9091 for a service, 9092 for a Push Gateway",
    parse: value.address,
  },
  OTLP_ENDPOINT: {
    about: "An OTLP/HTTP collector's base URL. Without it there are no traces",
    parse: value.url("http", "https"),
  },
  TRACE_SAMPLE_RATIO: { about: "The share of new traces that is recorded", parse: value.ratio, default: "1" },
  TLS_CERT_FILE: {
    about: "Required, except for a worker: our certificate in PEM, followed by any intermediates",
    parse: value.text,
  },
  TLS_KEY_FILE: { about: "Its key, without a passphrase", parse: value.text },
  TLS_CA_FILE: {
    about: "The CAs of our peers, up to their roots. Required with the certificate, except for a Push Gateway",
    parse: value.text,
  },
  MAX_CONNECTION_AGE_MS: {
    about: "After this long, ± 10 %, a client is asked to connect anew, so that a balancer can spread the load",
    parse: value.integer(1000, DAY_MS),
    default: "120000",
  },
  PROXY_URL: {
    about:
      "An HTTP CONNECT proxy for providers, OAuth, Push Gateways and the IDP: http or https, with user:password@ if needed",
    parse: proxyUrl,
  },
  PROXY_URL_FILE: { about: "The same from a file", parse: value.fromFile(proxyUrl) },
} satisfies Settings;

const STORAGE = {
  DATABASE_URL: { about: "Required, or the next: postgresql://user:password@host:5432/database", parse: value.text },
  DATABASE_URL_FILE: { about: "The same from a file", parse: value.fromFile(value.text) },
  DATABASE_CA_FILE: { about: "The CAs of PostgreSQL's certificate, instead of Node's", parse: readCaFile },
  STORAGE_KEYS_FILE: {
    about: "Required: keys from `keys generate`, one a line, the newest last. Lines that start with # are passed over",
    parse: value.text,
  },
} satisfies Settings;

const SERVICE = {
  SERVICE_MODE: { about: "api, worker or all", parse: value.oneOf(SERVICE_MODES), default: "all" },
  SERVICE_LISTEN: { about: "RPCs and the internal REST routes", parse: value.address, default: "0.0.0.0:9443" },
  GATEWAY_NAMES: {
    about:
      "Required, except for a worker: the DNS names, URIs or IPv4 addresses with the role gateway, with commas between",
    parse: value.names,
  },
  ADMIN_NAMES: { about: "The same for the role admin. Without it, nobody has that", parse: value.names },
} satisfies Settings;

const DELIVERY = {
  APNS_CONCURRENCY: {
    about: "Sends under way at Apple, for each tenant and replica, and at a Push Gateway for each caller",
    parse: concurrency,
    default: "1000",
  },
  FCM_CONCURRENCY: {
    about: "The same at Google, where 100 share a connection. More than 2,000 have no effect over HTTP/2",
    parse: concurrency,
    default: "500",
  },
  HUAWEI_CONCURRENCY: {
    about: "The same at Huawei, where each takes a connection. Answers after 200 ms cap 400 at 2,000 a second",
    parse: concurrency,
    default: "400",
  },
  SEND_TIMEOUT_MS: {
    about: "The deadline of one send. Above 20 seconds, a shutdown may not wait for it",
    parse: milliseconds,
    default: "10000",
  },
  LEASE_MS: {
    about: "How long a worker holds a push; at least twice the deadline",
    parse: milliseconds,
    default: "30000",
  },
  RETRY_FIRST_MS: { about: "The first pause", parse: milliseconds, default: "1000" },
  OUTAGE_RETRY_MAX_MS: {
    about: "The longest pause in an outage, and between probes",
    parse: milliseconds,
    default: "30000",
  },
  FAULT_RETRY_MAX_MS: { about: "The longest pause after other faults", parse: milliseconds, default: "3600000" },
  FCM_RAMP_UP_MS: {
    about: "How long the rate at Google takes to grow back after an outage; 0 for no limit",
    parse: value.integer(0, DAY_MS),
    default: "60000",
  },
  RETENTION_MS: {
    about:
      "30 days: how long suspended registrations, held or parked pushes and dead pushkeys are kept. Give every replica the same",
    parse: value.integer(1000, 3650 * DAY_MS),
    default: "2592000000",
  },
  APNS_RETRY_MIN_MS: {
    about: "The shortest pause after a 5xx from Apple, which asks for 900000",
    parse: milliseconds,
    default: String(DEFAULT_RETRY_MIN_MS.apns),
  },
  FCM_RETRY_MIN_MS: {
    about: "The shortest pause after a 5xx, an unknown response, a timeout or a reset at Google",
    parse: milliseconds,
    default: String(DEFAULT_RETRY_MIN_MS.fcm),
  },
  PROVIDER_CA_FILE: { about: "The CAs of all providers, instead of Node's", parse: readCaFile },
  APNS_URL: { about: "https://host:port in place of api.push.apple.com", parse: value.httpsOrigin },
  APNS_DEVELOPMENT_URL: { about: "In place of api.sandbox.push.apple.com", parse: value.httpsOrigin },
  FCM_URL: { about: "In place of fcm.googleapis.com", parse: value.httpsOrigin },
  GOOGLE_OAUTH_URL: { about: "In place of oauth2.googleapis.com", parse: value.httpsOrigin },
  HUAWEI_URL: { about: "In place of push-api.cloud.huawei.com", parse: value.httpsOrigin },
  HUAWEI_OAUTH_URL: { about: "In place of oauth-login.cloud.huawei.com", parse: value.httpsOrigin },
} satisfies Settings;

const PUSHERS = {
  VENDOR_GATEWAYS_FILE: {
    about:
      "The Push Gateways that pushers may name: host, host:port or https://host:port, one a line. Without it, none",
    parse: value.watched(readAllowList),
  },
  VENDOR_CLIENT_CERT_FILE: {
    about: "Required with it, for a worker: the certificate that they see, followed by any intermediates",
    parse: value.text,
  },
  VENDOR_CLIENT_KEY_FILE: { about: "Its key", parse: value.text },
  VENDOR_CA_FILE: { about: "Their CAs, and those of an https proxy on the way, instead of Node's", parse: readCaFile },
  VENDOR_CRL_FILE: {
    about: "Revocation lists: several in PEM, or one in DER. Without it, revocation is not checked",
    parse: value.watched(readCrlFile),
  },
  VENDOR_PRIORITY: {
    about: "high, or low, which a sleeping phone may hold back",
    parse: value.oneOf(PRIORITIES),
    default: "high",
  },
  VENDOR_CONCURRENCY: { about: "Pushes under way, for each base URL and worker", parse: concurrency, default: "2000" },
  VENDOR_BATCH_SIZE: {
    about: "The most pushes in one request",
    parse: value.integer(1, MAX_GATEWAY_BATCH),
    default: "100",
  },
  VENDOR_GIVE_UP_MS: {
    about: "12 hours: when an undelivered push is deleted",
    parse: value.integer(1000, 30 * DAY_MS),
    default: "43200000",
  },
  PUSHER_APPEND: {
    about: "With obey, append: false removes other people's pushers",
    parse: value.oneOf(["ignore", "obey"]),
    default: "ignore",
  },
} satisfies Settings;

const PUSH_GATEWAY = {
  PUSH_GATEWAY_LISTEN: { about: "The API for the Fachdienste", parse: value.address, default: "0.0.0.0:8445" },
  CALLERS_FILE: { about: "Required: who may call; see docs/push-gateway.md", parse: value.watched(readCallers) },
  ALERT_TEXT: {
    about: "What iOS shows if the app's extension does not replace it",
    parse: value.matching(/^\P{Cc}{1,200}$/u, "one line of up to 200 characters"),
    default: "Neue Benachrichtigung",
  },
  PUSH_GATEWAY_GIVE_UP_MS: {
    about: "24 hours, or less: no push is kept longer",
    parse: value.integer(1000, DAY_MS),
    default: "86400000",
  },
  PUSHKEY_DOUBT_MS: {
    about: "3 days: how long a doubtful pushkey must fail before it is reported",
    parse: value.integer(1000, 30 * DAY_MS),
    default: "259200000",
  },
} satisfies Settings;

const { idp, rateLimit, report } = GATEWAY_DEFAULTS;

const GATEWAY = {
  PUBLIC_LISTEN: { about: "REST for apps", parse: value.address, default: "0.0.0.0:8443" },
  PUBLIC_CERT_FILE: { about: "The certificate that apps see, if not the TLS certificate", parse: value.text },
  PUBLIC_KEY_FILE: { about: "Its key", parse: value.text },
  TRIGGER_LISTEN: { about: "TriggerService, for the workflow", parse: value.address, default: "0.0.0.0:8444" },
  WORKFLOW_NAMES: {
    about: "Required: the DNS names, URIs or IPv4 addresses with the role workflow, with commas between",
    parse: value.names,
  },
  SERVICE_URL: { about: "Required: the service, as https://host:port", parse: value.httpsOrigin },
  SERVICE_NAME: { about: "The name that its certificate must carry, if not the URL's host", parse: value.word },
  PSEUDONYM_KEY_FILE: {
    about: "Required: one key a line, oldest first. None is ever removed",
    parse: value.distinctKeyFile,
  },
  PSEUDONYM_KEY_FINGERPRINT: {
    about: "With it, a gateway whose file does not begin with those keys will not start",
    parse: value.matching(/^[0-9a-f]{16}$/i, "16 hex characters"),
  },
  TOKEN_AUDIENCE: { about: "Required: the exact aud of access tokens", parse: value.word },
  IDP_CERT_FILE: {
    about: "The IDP's pinned signing certificates. This or the next is required; with both, either key counts",
    parse: readCertificateFile,
  },
  IDP_DISCOVERY_URL: { about: "The IDP's discovery document", parse: value.url("https") },
  IDP_TRUST_ANCHORS_FILE: {
    about: "Required with it: the CAs that directly issue the IDP's signing certificates, not their root",
    parse: readCertificateFile,
  },
  IDP_TLS_CA_FILE: { about: "The CAs of the IDP's TLS certificate, instead of Node's", parse: readCaFile },
  IDP_REFRESH_MS: {
    about: "How often the IDP's key is fetched",
    parse: milliseconds,
    default: String(idp.refreshIntervalMs),
  },
  IDP_OUTAGE_GRACE_MS: {
    about: "How long the last key is used while that fails",
    parse: value.integer(1, 30 * DAY_MS),
    default: String(idp.outageGraceMs),
  },
  RATE_LIMIT_PER_SECOND: {
    about: "REST calls for each person and replica",
    parse: value.integer(1, 100_000),
    default: String(rateLimit.perSecond),
  },
  RATE_LIMIT_BURST: {
    about: "How many may come at once",
    parse: value.integer(1, 100_000),
    default: String(rateLimit.burst),
  },
  REPORT_DIR: { about: "Where gematik's raw performance report goes. Without it there is none", parse: value.text },
  REPORT_CI_ID: { about: "Required with it: the id that gematik assigned", parse: reportName },
  REPORT_INTERVAL_MINUTES: {
    about: "The time that one file covers: 1 to 1440",
    parse: value.integer(1, 1440),
    default: String(report.intervalMinutes),
  },
  REPORT_REGISTER_ID: {
    about: "The report's use case for registering",
    parse: reportName,
    default: report.useCaseIds.registerApp,
  },
  REPORT_GET_CHANNELS_ID: {
    about: "That for reading channels",
    parse: reportName,
    default: report.useCaseIds.getChannels,
  },
  REPORT_UPDATE_CHANNELS_ID: {
    about: "That for changing them",
    parse: reportName,
    default: report.useCaseIds.updateChannels,
  },
} satisfies Settings;

/** The help of the `tenant` and `outbox` commands names these beside their flags. */
const ADMIN = {
  ADMIN_CERT_FILE: { about: "A certificate with the role admin", parse: value.text },
  ADMIN_KEY_FILE: { about: "Its key", parse: value.text },
} satisfies Settings;

/** What each server reads, under the headings of its help. */
export const SETTINGS_OF = {
  gateway: { Settings: GATEWAY, "Settings of every server": PROCESS },
  service: {
    Settings: { ...SERVICE, ...STORAGE },
    "Settings for delivery": DELIVERY,
    "Settings for pushers": PUSHERS,
    "Settings of every server": PROCESS,
  },
  pushGateway: {
    Settings: { ...PUSH_GATEWAY, ...STORAGE },
    "Settings for delivery": DELIVERY,
    "Settings of every server": PROCESS,
  },
} satisfies Record<string, Record<string, Settings>>;

/** Every environment variable, without its prefix. */
export const SETTINGS = {
  ...PROCESS,
  ...STORAGE,
  ...SERVICE,
  ...DELIVERY,
  ...PUSHERS,
  ...PUSH_GATEWAY,
  ...GATEWAY,
  ...ADMIN,
};

export type SettingName = keyof typeof SETTINGS;

export type SettingValue<Name extends SettingName> = ReturnType<(typeof SETTINGS)[Name]["parse"]>;
