import { access, appendFile, constants, mkdir, readdir, readFile, rename, rm, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Logger } from "pino";
import type { Clock } from "../runtime/clock.js";
import { errorMessage, UserError } from "../runtime/errors.js";
import { GATEWAY_DEFAULTS, type RawReportOptions, type UseCaseIds } from "./options.js";

const FLUSH_INTERVAL_MS = 1000;
/** How much is kept in memory while writing fails. */
const MAX_BUFFERED_LINES = 100_000;
const MAX_TEXT_CHARACTERS = 256;
const UNFINISHED = ".part";
const FILE_NAME = /^(.+)_(\d+)_(\d+)_perf\.log(\.part)?$/;
const IDLE_LINE = /^leer\r\n/;
/** A clock that goes back further than this was wrong before, and waiting for it would hold up the report. */
const MAX_WAIT_FOR_CLOCK_MS = 86_400_000;

export interface ReportedCall {
  readonly useCase: keyof UseCaseIds;
  readonly durationMs: number;
  readonly status: number;
  readonly clientId: string | undefined;
  readonly userAgent: string | undefined;
}

interface ReportFile {
  readonly path: string;
  readonly startMs: number;
  readonly endMs: number;
  readonly isFinished: boolean;
}

/**
 * gematik's raw performance report (section 6.3): one file for each interval, one line for each call that ended in it.
 * A file gets its final name only once it is complete, and is never touched again, whatever the clock does.
 */
export class RawReport {
  /** Lines not yet on disk, by the path of their unfinished file. */
  private readonly buffered = new Map<string, string[]>();
  private bufferedLines = 0;
  private droppedLines = 0;
  private readonly intervalMs: number;
  /** The start of the interval that takes new lines, and of those that take none any more. */
  private openStartMs = -Infinity;
  private readonly closedStartsMs = new Set<number>();
  private pathOnDisk: string | undefined;
  private flushing = Promise.resolve();
  private isFailing = false;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly options: RawReportOptions,
    private readonly clock: Clock,
    private readonly log: Logger,
  ) {
    this.intervalMs = (options.intervalMinutes ?? GATEWAY_DEFAULTS.report.intervalMinutes) * 60_000;
  }

  async start(): Promise<void> {
    try {
      await mkdir(this.options.directory, { recursive: true });
      await access(this.options.directory, constants.W_OK);
      await this.resume();
      await this.write();
    } catch (error) {
      throw new UserError(`The raw report cannot be written to ${this.options.directory}: ${errorMessage(error)}`);
    }
    this.timer = setInterval(() => void this.flush(), FLUSH_INTERVAL_MS).unref();
  }

  record(call: ReportedCall): void {
    if (this.bufferedLines >= MAX_BUFFERED_LINES) {
      this.droppedLines++;
      return;
    }
    const path = this.currentPath();
    const lines = this.buffered.get(path) ?? [];
    lines.push(this.format(call));
    this.buffered.set(path, lines);
    this.bufferedLines++;
  }

  /** Never rejects: what cannot be written is kept for the next try. */
  flush(): Promise<void> {
    this.flushing = this.flushing
      .then(() => this.write())
      .catch((error: unknown) => {
        if (!this.isFailing) this.log.error({ reason: errorMessage(error) }, "Cannot write the raw report");
        this.isFailing = true;
      });
    return this.flushing;
  }

  /** Leaves the running interval unfinished, so that the next start continues it. */
  async close(): Promise<void> {
    clearInterval(this.timer);
    await this.flush();
  }

  private format({ useCase, durationMs, status, clientId, userAgent }: ReportedCall): string {
    const operation = this.options.useCaseIds?.[useCase] ?? GATEWAY_DEFAULTS.report.useCaseIds[useCase];
    const [cid, ua] = [clientId, userAgent].map((text) => text?.slice(0, MAX_TEXT_CHARACTERS) ?? null);
    // The format has no quoting, so a semicolon is written as its JSON escape.
    const message = JSON.stringify({ cid, ua, leip: null }).replaceAll(";", "\\u003b");
    const wholeMs = Math.round(durationMs);
    return `${this.clock() - wholeMs};${wholeMs};${operation};${status};${message}\r\n`;
  }

  /** Goes on where an earlier process stopped, even if the clock has gone back since. */
  private async resume(): Promise<void> {
    for (const { startMs, endMs, isFinished } of await this.listFiles()) {
      if (endMs - startMs !== this.intervalMs) continue;
      if (isFinished) this.closedStartsMs.add(startMs);
      else this.openStartMs = Math.max(this.openStartMs, startMs);
    }
  }

  private currentPath(): string {
    const { intervalMs, openStartMs, closedStartsMs } = this;
    let startMs = Math.floor(this.clock() / intervalMs) * intervalMs;
    if (startMs < openStartMs && openStartMs - startMs <= Math.max(intervalMs, MAX_WAIT_FOR_CLOCK_MS)) {
      startMs = openStartMs;
    }
    while (closedStartsMs.has(startMs)) startMs += intervalMs;
    if (startMs !== openStartMs) closedStartsMs.add(openStartMs);
    this.openStartMs = startMs;
    const { directory, ciId } = this.options;
    return join(directory, `${ciId}_${startMs}_${startMs + intervalMs}_perf.log${UNFINISHED}`);
  }

  private async write(): Promise<void> {
    const currentPath = this.currentPath();
    for (const [path, lines] of [...this.buffered]) {
      const count = lines.length;
      await appendFile(path, lines.join(""));
      // More may have been recorded meanwhile.
      lines.splice(0, count);
      this.bufferedLines -= count;
      if (lines.length === 0) this.buffered.delete(path);
    }
    if (currentPath !== this.pathOnDisk) {
      await appendFile(currentPath, "");
      await this.finishFilesExcept(currentPath);
      this.pathOnDisk = currentPath;
    }
    if (this.droppedLines > 0) this.log.error({ lines: this.droppedLines }, "The raw report lacks lines");
    this.droppedLines = 0;
    this.isFailing = false;
  }

  /** Also finishes what an earlier process left behind. */
  private async finishFilesExcept(currentPath: string): Promise<void> {
    const files = await this.listFiles();
    for (const { path, isFinished } of files) {
      if (isFinished || path === currentPath) continue;
      const finalPath = path.slice(0, -UNFINISHED.length);
      if (files.some((file) => file.path === finalPath)) {
        // Renaming would replace the finished file, so these lines go into the running one.
        await appendFile(currentPath, (await readFile(path, "utf8")).replace(IDLE_LINE, ""));
        await rm(path);
      } else {
        if ((await stat(path)).size === 0) await writeFile(path, "leer\r\n");
        await rename(path, finalPath);
      }
    }
  }

  private async listFiles(): Promise<ReportFile[]> {
    const { directory, ciId } = this.options;
    return (await readdir(directory)).flatMap((name) => {
      const [, owner, start, end, suffix] = FILE_NAME.exec(name) ?? [];
      const file = { path: join(directory, name), startMs: Number(start), endMs: Number(end), isFinished: !suffix };
      return owner === ciId ? file : [];
    });
  }
}
