import { LRUCache } from "lru-cache";
import { GATEWAY_DEFAULTS, type RateLimitOptions } from "../options.js";

/** Bounds memory. The user who has been idle longest is dropped, and starts again with a full burst. */
const MAX_TRACKED_USERS = 100_000;

/** A token bucket for each user. */
export class RateLimiter {
  private readonly buckets = new LRUCache<string, { tokens: number; atMs: number }>({ max: MAX_TRACKED_USERS });
  private readonly refillMs: number;
  private readonly burst: number;

  constructor(
    limit: Partial<RateLimitOptions> = {},
    private readonly monotonicMs: () => number = () => performance.now(),
  ) {
    this.refillMs = 1000 / (limit.perSecond ?? GATEWAY_DEFAULTS.rateLimit.perSecond);
    this.burst = limit.burst ?? GATEWAY_DEFAULTS.rateLimit.burst;
  }

  /** Counts a call and returns 0, or returns how many milliseconds the user must wait. */
  take(user: string): number {
    const atMs = this.monotonicMs();
    const last = this.buckets.get(user);
    const tokens = last ? Math.min(this.burst, last.tokens + (atMs - last.atMs) / this.refillMs) : this.burst;
    if (tokens < 1) return (1 - tokens) * this.refillMs;
    this.buckets.set(user, { tokens: tokens - 1, atMs });
    return 0;
  }
}
