// Data goes to stdout and everything else to stderr. Names and mappings are a vendor's text, so every line is escaped.
import { timestampDate, type Timestamp } from "@bufbuild/protobuf/wkt";
import { printable } from "../../runtime/text.js";

export function print(line: string): void {
  process.stdout.write(`${printable(line)}\n`);
}

export function note(line: string): void {
  process.stderr.write(`${printable(line)}\n`);
}

export function printJson(value: unknown): void {
  JSON.stringify(value, null, 2).split("\n").forEach(print);
}

export function printTable(rows: readonly (readonly (string | number | null)[])[]): void {
  const cells = rows.map((row) => row.map((cell) => printable(String(cell ?? "-"))));
  const widths: number[] = [];
  for (const row of cells) row.forEach((cell, column) => (widths[column] = Math.max(widths[column] ?? 0, cell.length)));
  for (const row of cells) {
    const padded = row.map((cell, column) => cell.padEnd(widths[column] ?? 0));
    print(padded.join("  ").trimEnd());
  }
}

export function isoTime(time: Timestamp | undefined): string | null {
  return time === undefined ? null : timestampDate(time).toISOString();
}

export function counted(count: number | bigint, noun: string, plural = `${noun}s`): string {
  return `${count.toLocaleString("en")} ${Number(count) === 1 ? noun : plural}`;
}

const PROGRESS_INTERVAL_MS = 1000;

/** Returns a function that notes how far a long command has got, once a second and at its end. */
export function progressOf(verb: string, noun: string): (done: number, total: number) => void {
  let reportedAt = -Infinity;
  return (done, total) => {
    if (done < total && performance.now() - reportedAt < PROGRESS_INTERVAL_MS) return;
    reportedAt = performance.now();
    note(`${verb} ${done.toLocaleString("en")} of ${counted(total, noun)}`);
  };
}
