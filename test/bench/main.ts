// npm run bench -- [--quick] [--json] [--only SCENARIO,…] [--cpu] [--profile DIR]. docs/performance.md has the method.
import { cpus } from "node:os";
import { resolve } from "node:path";
import { parseArgs } from "node:util";
import "../support/loopback-only.js";
import { Report } from "./report.js";
import { startRig, type Bench } from "./rig.js";
import { contenders, otherRates } from "./scenarios/batch-input.js";
import { batched, noApp, overload, peak, single, slowProviders } from "./scenarios/front-door.js";
import { backlog, outage, population } from "./scenarios/million-rows.js";
import { misuse } from "./scenarios/misuse.js";
import { pushGateway, pushGatewayBacklog, pushGatewayOutage, toPushGateway } from "./scenarios/successor.js";
import { limitMeter } from "./throughput.js";

const QUICK = {
  contenders,
  single,
  overload,
  batched,
  peak,
  "no-app": noApp,
  misuse,
  "to-push-gateway": toPushGateway,
  "push-gateway": pushGateway,
};
const ALL = {
  ...QUICK,
  "slow-providers": slowProviders,
  population,
  backlog,
  outage,
  "other-rates": otherRates,
  "push-gateway-backlog": pushGatewayBacklog,
  "push-gateway-outage": pushGatewayOutage,
};
const WITH_MISUSE = ["overload", "misuse"];

const { values: flags } = parseArgs({
  options: {
    quick: { type: "boolean" },
    json: { type: "boolean" },
    only: { type: "string" },
    cpu: { type: "boolean" },
    profile: { type: "string" },
  },
});
const chosen = flags.only?.split(",") ?? Object.keys(flags.quick ? QUICK : ALL);
const unknown = chosen.find((name) => !Object.hasOwn(ALL, name));
if (unknown !== undefined) {
  console.error(`--only: "${unknown}" is not one of ${Object.keys(ALL).join(", ")}`);
  process.exit(2);
}

// Overload is a multiple of the steady rate of single calls.
if (chosen.includes("overload")) chosen.push("single");

const rig = await startRig({
  profileFolder: flags.profile && resolve(process.env.INIT_CWD ?? ".", flags.profile),
  showsCpu: flags.cpu,
});
try {
  const report = new Report();
  const database = await rig.createDatabase("small", 100_000);
  const bench: Bench = { rig, database, report, isQuick: flags.quick ?? false, ...(await limitMeter(rig)) };
  for (const [name, run] of Object.entries(ALL).filter(([name]) => chosen.includes(name))) {
    console.error(`${name}, after ${Math.round(process.uptime())} s`);
    rig.beginScenario(name);
    await run(bench);
  }

  for (const [command, key] of Object.entries({
    service: "service",
    gateway: "gateway",
    "push-gateway": "pushGateway",
  })) {
    const peaks = (isMisuse: boolean) =>
      rig.residentPeaks
        .filter((each) => each.command === command && WITH_MISUSE.includes(each.scenario) === isMisuse)
        .map(({ megabytes }) => megabytes);
    const [usual, misused] = [peaks(false), peaks(true)];
    const measure = `The ${command}'s peak resident memory`;
    if (usual.length > 0) report.add(`${measure}, MB`, Math.max(...usual), { key: `${key}PeakMb`, atMost: 300 });
    if (misused.length > 0) {
      const details = { key: `${key}MisusePeakMb`, atMost: 512 };
      report.add(`${measure} under overload and misuse, MB`, Math.max(...misused), details);
    }
  }

  const [{ server_version }] = await database.sql("show server_version");
  console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}, PostgreSQL ${server_version}`);
  console.log(`${rig.sink.decrypted()} sampled pushes were decrypted. It took ${Math.round(process.uptime())} s.\n`);
  console.log(report.table());
  if (flags.json) console.log(report.json());
} finally {
  await rig.close();
}
