import type { Lease, LeaseRequest } from "../storage/queues/leases.js";
import type { ClaimRequest } from "./source.js";

/** Longer than a commit takes, so that a row which becomes visible late is still ahead of the cursor. */
const MARGIN_MS = 1000;
const REWIND_INTERVAL_MS = 1000;

interface Claimed {
  readonly events: readonly { readonly acceptedAtMs: number; readonly lease: Lease }[];
}

/**
 * Where a lane's next claim starts in the index. Until the next vacuum, the index begins with the entries of delivered
 * rows, which every claim would have to read. The cursor goes back to the start once a second, for rows that it skipped.
 */
export class ClaimCursor {
  private dueSinceMs = 0;
  private rewoundAtMs = -Infinity;

  /** Makes a lane's claim through `lease`, starting where the last one ended. */
  async claim<T extends Claimed>(request: ClaimRequest, lease: (request: LeaseRequest) => Promise<T>): Promise<T> {
    const { limit, leaseMs, order } = request;
    if (order === "least-tried") return lease({ limit, leaseMs, order, skipped: request.skippedPersonIds });
    const dueSinceMs = this.position(performance.now());
    const claimed = await lease({ limit, leaseMs, order, dueSinceMs, skipped: request.skippedDeviceIds });
    this.advance(claimed);
    return claimed;
  }

  private position(nowMs: number): number {
    if (nowMs - this.rewoundAtMs >= REWIND_INTERVAL_MS) {
      this.rewoundAtMs = nowMs;
      this.dueSinceMs = 0;
    }
    return this.dueSinceMs;
  }

  /** After a claim of the oldest rows. None was due before it was accepted, so nothing earlier is left. */
  private advance({ events }: Claimed): void {
    for (const { acceptedAtMs, lease } of events) {
      this.dueSinceMs = Math.max(this.dueSinceMs, Math.min(acceptedAtMs, lease.claimedAtMs - MARGIN_MS));
    }
  }
}
