import type { Recipient } from "../source.js";

/** Takes the pushes that a commit has stored. It must be called exactly once. */
export type TakeOver<Push> = (pushes: readonly Push[]) => void;

/** Pushes that are leased as they are stored, from the start of their commit until the lane has a slot for them. */
export class HandOvers<Push extends Recipient> {
  private waiting: Push[] = [];
  private reserved = 0;

  constructor(private readonly onArrival: () => void) {}

  /** Including those whose commit is still running. */
  get count(): number {
    return this.reserved + this.waiting.length;
  }

  get areWaiting(): boolean {
    return this.waiting.length > 0;
  }

  reserve(count: number): TakeOver<Push> {
    this.reserved += count;
    return (pushes) => {
      this.reserved -= count;
      for (const push of pushes) this.waiting.push(push);
      this.onArrival();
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
}
