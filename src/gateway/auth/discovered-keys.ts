import type { Logger } from "pino";
import { backoffMs } from "../../runtime/backoff.js";
import type { Clock } from "../../runtime/clock.js";
import { errorMessage } from "../../runtime/errors.js";
import { GATEWAY_DEFAULTS, type IdpDiscoveryOptions } from "../options.js";
import { RefusedCertificateError, type SigningKey } from "./certificates.js";
import type { FetchSigningKey } from "./discovery.js";

const RETRY_BACKOFF = { firstMs: 500, maxMs: 20_000 };
/** Tokens are valid for five minutes, so those signed just before a rotation expire within this time. */
const ROTATION_OVERLAP_MS = 10 * 60_000;
/** Anyone can send a token with a wrong signature, so those must not turn into load on the IDP. */
const UNKNOWN_KEY_PAUSE_MS = 10_000;

interface RefreshFailure {
  readonly sinceMs: number;
  readonly count: number;
  readonly reason: string;
  readonly isCertificateRefused: boolean;
}

/** Keeps the IDP's published key fresh. */
export class DiscoveredKeys {
  /** Why the last refresh failed; undefined if it did not. */
  failure: RefreshFailure | undefined;
  current: SigningKey | undefined;
  private previous: { readonly key: SigningKey; readonly untilMs: number } | undefined;
  private refreshing: Promise<void> | undefined;
  private timer: NodeJS.Timeout | undefined;
  private lastUnknownKeyAtMs = -Infinity;
  private readonly stop = new AbortController();

  constructor(
    private readonly fetchKey: FetchSigningKey,
    private readonly timing: Pick<IdpDiscoveryOptions, "refreshIntervalMs" | "outageGraceMs">,
    private readonly clock: Clock,
    private readonly log: Logger,
  ) {}

  keys(): SigningKey[] {
    const nowMs = this.clock();
    const graceMs = this.timing.outageGraceMs ?? GATEWAY_DEFAULTS.idp.outageGraceMs;
    if (!this.current || (this.failure && nowMs - this.failure.sinceMs > graceMs)) return [];
    return this.previous && nowMs < this.previous.untilMs ? [this.current, this.previous.key] : [this.current];
  }

  /** Never rejects. Concurrent calls share one fetch. */
  refresh(): Promise<void> {
    return (this.refreshing ??= this.fetchAndSchedule());
  }

  /** A signature that no key matches may be the first sign of a rotation. */
  async refreshForUnknownKey(): Promise<void> {
    // During an outage a timer retries, so callers do not wait for the IDP.
    if (this.failure) return;
    if (Math.abs(this.clock() - this.lastUnknownKeyAtMs) < UNKNOWN_KEY_PAUSE_MS) return this.refreshing;
    this.lastUnknownKeyAtMs = this.clock();
    return this.refresh();
  }

  close(): void {
    this.stop.abort();
    clearTimeout(this.timer);
  }

  private async fetchAndSchedule(): Promise<void> {
    clearTimeout(this.timer);
    let pauseMs = this.timing.refreshIntervalMs ?? GATEWAY_DEFAULTS.idp.refreshIntervalMs;
    try {
      this.adopt(await this.fetchKey(this.stop.signal));
    } catch (error) {
      const count = (this.failure?.count ?? 0) + 1;
      const reason = errorMessage(error);
      const isNews = reason !== this.failure?.reason && !this.stop.signal.aborted;
      if (isNews) this.log.warn({ reason }, "Could not refresh the IDP's signing key");
      const isCertificateRefused = (error as Error).cause instanceof RefusedCertificateError;
      this.failure = { sinceMs: this.failure?.sinceMs ?? this.clock(), count, reason, isCertificateRefused };
      pauseMs = Math.min(pauseMs, backoffMs(RETRY_BACKOFF, count, Math.random));
    }
    this.refreshing = undefined;
    if (!this.stop.signal.aborted) this.timer = setTimeout(() => void this.refresh(), pauseMs).unref();
  }

  private adopt(key: SigningKey): void {
    const [inUse] = this.keys();
    if (!inUse?.publicKey.equals(key.publicKey)) {
      this.previous = inUse && { key: inUse, untilMs: this.clock() + ROTATION_OVERLAP_MS };
      this.log.info({ validTo: new Date(key.validToMs).toISOString() }, "Using a new signing key of the IDP");
    } else if (this.failure) {
      this.log.info("The IDP answers again");
    }
    this.current = key;
    this.failure = undefined;
  }
}
