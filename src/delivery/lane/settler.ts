import { setTimeout as sleep } from "node:timers/promises";
import type { FailureLog } from "../../runtime/repeat.js";
import type { Lease } from "../../storage/queues/leases.js";
import type { Setback, Source } from "../source.js";

/** Results are collected for this long, so that one statement writes many. No caller waits for them. */
const LINGER_MS = 25;
/** A steady flow of deliveries waits longer. Not a few: an app that registers anew meanwhile gets its push again. */
const BUSY_LINGER = { maxMs: 150, fromCount: 5, untilCount: 200 };
const RETRY_MS = 250;

/** Writes a lane's results in batches. While the database is away it keeps them, which spares the devices repeats. */
export class Settler {
  private completed: Lease[] = [];
  private setbacks: Setback[] = [];
  private writing: Promise<void> | undefined;
  private isClosing = false;

  constructor(
    private readonly source: Omit<Source<unknown>, "claim">,
    private readonly failures: FailureLog,
    private readonly onSettled: () => void,
  ) {}

  /** Results that are not in the database yet. */
  get backlog(): number {
    return this.completed.length + this.setbacks.length;
  }

  /** Devices whose waiting pushes are about to be postponed, held or deleted. */
  get unsettledDeviceIds(): string[] {
    return this.setbacks.flatMap(({ device }) => device?.id ?? []);
  }

  complete(lease: Lease): void {
    this.completed.push(lease);
    this.schedule();
  }

  release(setback: Setback): void {
    this.setbacks.push(setback);
    this.schedule();
  }

  /** Writes what is left, but gives up at the first failure: the leases then run out and the rows are sent again. */
  async close(): Promise<void> {
    this.isClosing = true;
    await this.writing;
  }

  private schedule(): void {
    this.writing ??= this.writeAll();
  }

  private async writeAll(): Promise<void> {
    while (this.backlog > 0) {
      await this.linger();
      try {
        await this.write();
        this.failures.succeeded();
        this.onSettled();
      } catch (error) {
        this.failures.failed(error);
        if (this.isClosing) break;
        await sleep(RETRY_MS);
      }
    }
    this.writing = undefined;
  }

  private async linger(): Promise<void> {
    const { maxMs, fromCount, untilCount } = BUSY_LINGER;
    for (let waitedMs = 0; waitedMs < maxMs; waitedMs += LINGER_MS) {
      await sleep(LINGER_MS);
      const count = this.completed.length;
      if (this.isClosing || this.setbacks.length > 0 || count < fromCount || count >= untilCount) return;
    }
  }

  /** Results leave their list only once written. Writing one twice does no harm. */
  private async write(): Promise<void> {
    const completed = [...this.completed];
    if (completed.length > 0) {
      const outdated = await this.source.complete(completed);
      this.completed = this.completed.slice(completed.length);
      for (const lease of outdated) this.setbacks.push({ release: { lease, reason: "Reregistered", delayMs: 0 } });
    }
    const setbacks = [...this.setbacks];
    if (setbacks.length > 0) {
      await this.source.release(setbacks);
      this.setbacks = this.setbacks.slice(setbacks.length);
    }
  }
}
