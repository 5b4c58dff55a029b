import { ConnectError } from "@connectrpc/connect";
import type { Logger } from "pino";
import { loggable, UserError } from "./errors.js";
import { pause } from "./clock.js";

/** Logs a failure of background work once, not each time it recurs, and logs the recovery. */
export class FailureLog {
  private last: string | undefined;

  constructor(
    private readonly log: Logger,
    private readonly task: string,
  ) {}

  failed(error: unknown): void {
    const isExpected = error instanceof UserError || error instanceof ConnectError;
    const details = isExpected ? { problem: error.message } : { error: loggable(error) };
    const summary = JSON.stringify(details);
    if (summary !== this.last) this.log.error(details, `${this.task} failed`);
    this.last = summary;
  }

  /** Runs `work` and logs how it went. Never rejects. */
  async attempt(work: () => Promise<unknown>): Promise<void> {
    try {
      await work();
      this.succeeded();
    } catch (error) {
      this.failed(error);
    }
  }

  succeeded(): void {
    if (this.last !== undefined) this.log.info(`${this.task} works again`);
    this.last = undefined;
  }
}

/** Runs `work` after every pause, whether it failed or not. The returned function stops it and waits for it. */
export function repeat(
  intervalMs: number,
  failures: FailureLog,
  work: (stopping: AbortSignal) => Promise<void>,
  firstPauseMs: number = intervalMs,
): () => Promise<void> {
  const stopping = new AbortController();
  async function loop(): Promise<void> {
    for (let pauseMs = firstPauseMs; ; pauseMs = intervalMs) {
      await pause(pauseMs, stopping.signal);
      if (stopping.signal.aborted) return;
      await failures.attempt(() => work(stopping.signal));
    }
  }
  const finished = loop();
  return () => {
    stopping.abort();
    return finished;
  };
}
