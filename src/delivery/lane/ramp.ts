const FIRST_PER_SECOND = 10;
/** FCM's default quota for a project. */
const LAST_PER_SECOND = 10_000;
/** What was not used is kept for this long, which is longer than the time between two polls. */
const BURST_SECONDS = 0.5;

/** Limits the rate after an outage. It grows by the same factor each second, and then ends. Times are monotonic. */
export class Ramp {
  private startedAtMs = -Infinity;
  private countedAtMs = 0;
  private unused = 0;

  constructor(private readonly durationMs: number) {}

  start(nowMs: number): void {
    this.startedAtMs = this.countedAtMs = nowMs;
    this.unused = FIRST_PER_SECOND * BURST_SECONDS;
  }

  isLimiting(nowMs: number): boolean {
    return nowMs - this.startedAtMs < this.durationMs;
  }

  /** How many pushes may go now. */
  allowance(nowMs: number): number {
    if (!this.isLimiting(nowMs)) return Infinity;
    const progress = (nowMs - this.startedAtMs) / this.durationMs;
    const perSecond = FIRST_PER_SECOND * (LAST_PER_SECOND / FIRST_PER_SECOND) ** progress;
    this.unused = Math.min(this.unused + (perSecond * (nowMs - this.countedAtMs)) / 1000, perSecond * BURST_SECONDS);
    this.countedAtMs = nowMs;
    return Math.floor(this.unused);
  }

  use(count: number): void {
    this.unused -= count;
  }
}
