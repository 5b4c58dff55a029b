import { z } from "zod";
import { platformField, plainText, pushTokenField } from "../../protocol/fields.js";
import { STATUS_OF_REASON } from "./refusals.js";

const ANSWER = ["reason", "status", "message", "retry_after_s", "timestamp_ms"] as const;
const COUNTED = ["count", "after"] as const;
const PER_PUSH = ["push_token", "sender", ...COUNTED] as const;

/** Each mode and the options it takes. Those for a push hit only requests that have passed the checks. */
const OPTIONS_OF_MODE = {
  /** Ends the platform's faults, `unregistered` included, or those that its options name. A request that hangs is not answered later. */
  ok: ["push_token", "sender", "ends"],
  /** Answers 503. */
  down: PER_PUSH,
  /** The answer for an uninstalled app. */
  unregistered: [...PER_PUSH, "timestamp_ms", "message"],
  /** The provider's error `reason`, or an HTML page if there is only a `status`. */
  error: [...PER_PUSH, ...ANSWER],
  /** As `error`, and a connection that was hit answers so from then on. */
  "stuck-connection": [...PER_PUSH, ...ANSWER],
  /** Delays the request, which may then meet another fault. */
  slow: [...PER_PUSH, "delay_ms"],
  /** Never answers. */
  hang: PER_PUSH,
  /** Drops the connection before the answer. */
  reset: PER_PUSH,
  /** Drops it in the middle of the answer. */
  cut: PER_PUSH,
  /** Accepts the push, then drops the connection. */
  "lost-answer": PER_PUSH,
  /** Reports success and delivers nothing. */
  swallow: PER_PUSH,
  /** Accepts this push as the connection's last. With a `reason`, sends that and hangs up without answering. */
  goaway: [...PER_PUSH, "reason"],
  /** REFUSED_STREAM. */
  "refuse-stream": PER_PUSH,
  /** Resets only this request's stream. Over HTTP/1.1, as `reset`. */
  "reset-stream": PER_PUSH,
  /** The connections open now fall silent for ever, even to PING. */
  freeze: [],
  /** Announces this limit; APNs only to authenticated connections, unless it is 0. Over HTTP/1.1, refuses requests above it. */
  "stream-limit": ["limit"],
  /** Drops all connections, and answers new ones' first message with an alert. `npm run test:interop` has TLS 1.3's later refusal. */
  "tls-failure": [...COUNTED, "reason"],
  /** Refuses every JWT or bearer seen so far as expired. */
  "expire-credentials": [],
  /** OAuth answers 503, or 400 with a `reason` such as `invalid_grant`. */
  "oauth-error": ["sender", ...COUNTED, "reason", "status", "retry_after_s"],
  /** OAuth never answers. */
  "oauth-hang": ["sender", ...COUNTED],
} as const;

export type FaultMode = keyof typeof OPTIONS_OF_MODE;

const MODES = Object.keys(OPTIONS_OF_MODE) as FaultMode[];
const HTTP2_ONLY: readonly FaultMode[] = ["goaway", "refuse-stream", "freeze"];
const OAUTH_ONLY: readonly FaultMode[] = ["oauth-error", "oauth-hang"];
const NOT_FOR = { iOS: OAUTH_ONLY, Android: [] as readonly FaultMode[], Huawei: HTTP2_ONLY };

/** The descriptions of RFC 8446, section 6. */
export const TLS_ALERTS: ReadonlyMap<string, number> = new Map([
  ["handshake_failure", 40],
  ["certificate_revoked", 44],
  ["certificate_expired", 45],
]);

const modeField = z.enum(MODES, `must be one of ${MODES.join(", ")}`);

export const faultSchema = z
  .strictObject({
    platform: platformField,
    mode: modeField,
    push_token: pushTokenField.optional(),
    /** One tenant's bundle id, project id or app id. */
    sender: plainText(256).min(1).optional(),
    /** The fault ends after it has applied this many times. */
    count: z.int().min(1).optional(),
    /** How many times the fault is skipped before it first applies. */
    after: z.int().min(0).optional(),
    ends: modeField.optional(),
    /** A code from refusals.ts, which brings its usual status. Together with a `status`, any goes. */
    reason: plainText(128).min(1).optional(),
    status: z.int().min(200).max(599).optional(),
    message: plainText(1024).optional(),
    retry_after_s: z.int().min(0).optional(),
    /** The time in APNs' 410. Default: that of the request. */
    timestamp_ms: z.int().min(0).optional(),
    /** Default: 1,000. */
    delay_ms: z.int().min(0).max(600_000).optional(),
    limit: z.int().min(0).max(100_000).optional(),
  })
  .superRefine((fault, context) => {
    const { platform, mode, reason } = fault;
    const report = (field: string, message: string): void =>
      context.addIssue({ code: "custom", path: [field], message });
    if (NOT_FOR[platform].includes(mode)) report("mode", `does not apply to ${platform}`);
    const taken: readonly string[] = ["platform", "mode", ...OPTIONS_OF_MODE[mode]];
    for (const [option, value] of Object.entries<unknown>(fault)) {
      if (value !== undefined && !taken.includes(option)) report(option, `does not apply to the mode ${mode}`);
    }
    // Without a token, one call would delete every registration of the platform.
    if (mode === "unregistered" && fault.push_token === undefined) report("push_token", "is required");
    if (mode === "stream-limit" && fault.limit === undefined) report("limit", "is required");
    if (mode === "tls-failure" && reason !== undefined && !TLS_ALERTS.has(reason)) {
      report("reason", `must be one of ${[...TLS_ALERTS.keys()].join(", ")}`);
    }
    const known = STATUS_OF_REASON[platform];
    if ((mode === "error" || mode === "stuck-connection") && fault.status === undefined && !known.has(reason ?? "")) {
      report("reason", `must be one of ${[...known.keys()].join(", ")}, unless a status is given`);
    }
  });

export type Fault = z.output<typeof faultSchema>;

/** As a fault, but with the platform in any letter case. */
export type FaultInput = Omit<Fault, "platform"> & { readonly platform: string };
