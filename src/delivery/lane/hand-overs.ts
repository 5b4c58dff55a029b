import type { Lease } from "../../storage/queues/leases.js";
import type { Recipient } from "../source.js";

/** Enough for commits and sends to overlap, and for a new lane to connect. */
const MAX_PUSHES = 3000;
/** After this, another replica may do better. It also bounds what all lanes hold together. */
const MAX_WAIT_MS = 1000;

/** Takes the pushes that a commit has stored. It must be called exactly once. */
export type TakeOver<Push> = (pushes: readonly Push[]) => void;

export interface HandOverListener {
  onArrival(): void;
  /** The oldest has waited too long. */
  onOverdue(): void;
}

/** Pushes that are leased as they are stored, from the start of their commit until the lane has a slot for them. */
export class HandOvers<Push extends Recipient & { readonly lease: Lease }> {
  private waiting: Push[] = [];
  private reserved = 0;

  constructor(private readonly listener: HandOverListener) {}

  /** Including those whose commit is still running. */
  get count(): number {
    return this.reserved + this.waiting.length;
  }

  get areWaiting(): boolean {
    return this.waiting.length > 0;
  }

  /** Undefined if there is no room. */
  reserve(count: number): TakeOver<Push> | undefined {
    if (this.count + count > MAX_PUSHES) return undefined;
    this.reserved += count;
    return (pushes) => {
      this.reserved -= count;
      this.waiting.push(...pushes);
      this.listener.onArrival();
      this.watchNewest();
    };
  }

  /** Removes and returns the oldest. */
  take(limit = Infinity): Push[] {
    return this.waiting.splice(0, limit);
  }

  /** Removes and returns those that wait for one device. */
  withdraw({ deviceId }: Recipient): Push[] {
    const withdrawn = this.waiting.filter((push) => push.deviceId === deviceId);
    if (withdrawn.length > 0) this.waiting = this.waiting.filter((push) => push.deviceId !== deviceId);
    return withdrawn;
  }

  /** The pushes of one commit share their lease's token. */
  private watchNewest(): void {
    const token = this.waiting.at(-1)?.lease.token;
    if (token === undefined) return;
    setTimeout(() => {
      if (this.waiting[0]?.lease.token === token) this.listener.onOverdue();
    }, MAX_WAIT_MS).unref();
  }
}
