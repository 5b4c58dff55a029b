// Which of this run's processes spent the CPU time of a measure, from the kernel's counters.
import { readdirSync, readFileSync } from "node:fs";
import { now } from "./people.js";

const INTERVAL_MS = 100;
const ROLES = [
  ["PostgreSQL", /^\S*postgres/],
  ["simulators", /sink\.ts/],
  ["limit", /limit\.ts/],
  ["baseline", /baseline\.ts/],
  ["service", /\0service\0/],
  ["gateway", /\0gateway\0/],
  ["push-gateway", /\0push-gateway\0$/],
  ["load", /bench\/main\.ts/],
] as const;

/** A process may end while it is being read. */
function read(path: string) {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}

function threadsOf(pid: string): { role: string; path: string }[] {
  const command = read(`/proc/${pid}/cmdline`);
  if (command === "") return [];
  const role = pid === String(process.pid) ? "load" : ROLES.find(([, pattern]) => pattern.test(command))?.[0];
  return readdirSync(`/proc/${pid}/task`).flatMap((thread) => [
    ...(role ? [{ role, path: `/proc/${pid}/task/${thread}/schedstat` }] : []),
    ...read(`/proc/${pid}/task/${thread}/children`).split(" ").filter(Boolean).flatMap(threadsOf),
  ]);
}

/** Samples until the returned function is called, which prints the µs that each role spent on a push between two times. */
export function watchCpu() {
  const samples: { at: number; threads: Map<string, { role: string; ns: number }> }[] = [];
  const sample = () => {
    const threads = threadsOf(String(process.pid)).map(
      ({ role, path }) => [path, { role, ns: parseInt(read(path)) || 0 }] as const,
    );
    samples.push({ at: now(), threads: new Map(threads) });
  };
  sample();
  const timer = setInterval(sample, INTERVAL_MS);
  return ({ firstAt, lastAt, count }: { firstAt: number; lastAt: number; count: number }) => {
    clearInterval(timer);
    const within = samples.filter(({ at }) => at >= firstAt && at <= lastAt);
    if (within.length < 2) return;
    const [first, last] = [within[0], within[within.length - 1]];
    const pushes = (count * (last.at - first.at)) / (lastAt - firstAt);
    const byRole = new Map<string, number>();
    for (const [path, { role, ns }] of last.threads) {
      byRole.set(role, (byRole.get(role) ?? 0) + (ns - (first.threads.get(path)?.ns ?? 0)) / 1000 / pushes);
    }
    const shares = [...byRole].filter(([, us]) => us >= 1).map(([role, us]) => `${role} ${Math.round(us)}`);
    console.error(`    µs of CPU a push: ${shares.join(", ")}`);
  };
}
