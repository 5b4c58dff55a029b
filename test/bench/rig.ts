// The processes of a benchmark run, all on loopback.
import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { product } from "../../src/cli/wiring/product.js";
import { packagePath } from "../../src/runtime/package.js";
import { Resources } from "../../src/runtime/resources.js";
import { DataFolder } from "../../src/sandbox/surroundings/data-folder.js";
import { preparePushGateway } from "../../src/sandbox/surroundings/push-gateway.js";
import { SECRETS_FILE } from "../../src/sandbox/surroundings/secrets.js";
import { startSurroundings } from "../../src/sandbox/surroundings/surroundings.js";
import { withClient } from "../../src/storage/database/connection.js";
import { eventually } from "../support/eventually.js";
import { serve, spawnNode } from "../support/processes.js";
import { temporaryFolder } from "../support/stack.js";
import { CHAIN_START, createBenchDatabase, type BenchDatabase } from "./bench-database.js";
import type { Report } from "./report.js";
import { startSink } from "./sink-control.js";

/** Everything else is PostgreSQL's default, including fsync and synchronous_commit. */
const DATABASE_SETTINGS = { shared_buffers: "2GB", max_wal_size: "8GB" };

/** The best of the settings tried; docs/performance.md lists them. */
const BASELINE_TUNING = { concurrency: 500, localQueue: 1000, batchDelayMs: 0, batchesLookups: true };
const LIMIT_IN_FLIGHT = 100;

export type Rig = Awaited<ReturnType<typeof startRig>>;
export type FrontDoor = Awaited<ReturnType<Rig["startFrontDoor"]>>;

/** What a scenario gets. It starts the processes that it needs, stops them again and adds its figures. */
export interface Bench {
  rig: Rig;
  /** 100,000 registrations, and an empty outbox between scenarios. */
  database: BenchDatabase;
  report: Report;
  isQuick: boolean;
  /** The limit at the start of the run. It sizes the runs, and is in no ratio. */
  pace: number;
  measureLimit: () => Promise<number>;
  /** Set by the scenario that searched for it. */
  steadySingleRate?: number;
}

const peakResidentMb = (pid?: number) =>
  (Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))![1]) * 1024) / 1e6;

/** With `profileFolder`, each service and gateway writes a CPU profile when it stops. */
export function startRig({ profileFolder, showsCpu }: { profileFolder?: string; showsCpu?: boolean }) {
  return Resources.gather(async (resources) => {
    const folder = new DataFolder(temporaryFolder());
    resources.defer(() => rmSync(folder.root, { recursive: true, force: true }));
    const surroundings = resources.add(await startSurroundings({ folder, databaseSettings: DATABASE_SETTINGS }));
    const { secrets } = surroundings;
    const secretsFile = folder.path(SECRETS_FILE);
    const sink = resources.add(await startSink(secretsFile, CHAIN_START, showsCpu));
    const { apns, others } = sink.urls;
    surroundings.allowGateways([others]);
    const stopAtEnd = <T extends { stop(signal: NodeJS.Signals): unknown }>(running: T) => (
      resources.defer(() => running.stop("SIGKILL")),
      running
    );

    const residentPeaks: { scenario: string; command: string; megabytes: number }[] = [];
    let scenario = "";
    let started = 0;

    async function startCommand(command: string, env: Record<string, string | undefined>) {
      const name = `${++started}-${scenario}-${command}`;
      const nodeArguments = profileFolder ? ["--cpu-prof", `--cpu-prof-dir=${join(profileFolder, name)}`] : [];
      // Node makes only the last folder of the path.
      if (profileFolder) mkdirSync(profileFolder, { recursive: true });
      const running = stopAtEnd(await serve([command], { env, nodeArguments }));
      function stop() {
        if (running.hasEnded()) throw new Error(`The ${command} ended by itself:\n${running.output.stderr}`);
        const megabytes = peakResidentMb(running.child.pid);
        console.error(`  the ${command}'s peak resident memory: ${Math.round(megabytes)} MB`);
        residentPeaks.push({ scenario, command, megabytes });
        return running.stop();
      }
      return { ...running, stop };
    }

    const rig = {
      sink,
      residentPeaks,
      beginScenario: (name: string) => void (scenario = name),
      idp: surroundings.idp,
      tls: (party: "gateway" | "workflow" | "fachdienst") => ({ ca: secrets.ca, ...secrets.certificates[party] }),
      createDatabase: (name: string, population: number) => createBenchDatabase(surroundings, name, population),

      /** The real command with its default settings. */
      async startService(database: BenchDatabase, settings = {}) {
        const endpoints = Object.fromEntries(
          ["FCM", "GOOGLE_OAUTH", "HUAWEI", "HUAWEI_OAUTH"].map((name) => [`ERP_NOTIFY_${name}_URL`, others]),
        );
        const env = {
          ...surroundings.serviceEnvironment,
          ...endpoints,
          ERP_NOTIFY_APNS_URL: apns,
          ERP_NOTIFY_DATABASE_URL: database.url,
          ...settings,
        };
        return startCommand("service", env);
      },

      /** A service and a gateway in front of it, as soon as a balancer would send them calls. */
      async startFrontDoor(database: BenchDatabase) {
        const service = await rig.startService(database);
        const env = { ...surroundings.gatewayEnvironment, ERP_NOTIFY_SERVICE_URL: service.url };
        const gateway = await startCommand("gateway", env);
        await eventually(async () => {
          const response = await fetch(`${gateway.monitorUrl}/readyz?strict`);
          const text = await response.text();
          if (!response.ok) throw new Error(`The gateway is not ready: ${text}`);
        });
        return {
          service,
          gateway,
          database,
          /** The calls and operations that the gateway has answered with anything but success. */
          async refusals() {
            const metrics = await (await fetch(`${gateway.monitorUrl}/metrics`)).text();
            const counts = [...metrics.matchAll(/^erp_notify_request_duration_seconds_count\{(.*)\} (\d+)$/gm)];
            if (counts.length === 0) throw new Error("The gateway's metrics count no requests");
            return counts.reduce(
              (sum, [, labels, count]) => sum + (labels.includes('status="ok"') ? 0 : Number(count)),
              0,
            );
          },
          stop: () => Promise.all([gateway.stop(), service.stop()]),
        };
      },

      async startPushGateway(settings = {}) {
        const env = {
          ...(await preparePushGateway(surroundings, folder, product)),
          ERP_NOTIFY_APNS_URL: apns,
          ...settings,
        };
        const database = { url: (env as any).ERP_NOTIFY_DATABASE_URL };
        const sql = async (text: string) => (await withClient(database, (client) => client.query(text))).rows;
        return { ...(await startCommand("push-gateway", env)), sql };
      },

      async startEmptyServer() {
        const running = stopAtEnd(
          spawnNode(packagePath("test/bench/empty-server.ts"), [secretsFile], { nodeArguments: ["--import", "tsx"] }),
        );
        return { ...running, url: await running.line(/^https:/) };
      },

      async startBaseline(database: BenchDatabase, tuning: Partial<typeof BASELINE_TUNING> = {}) {
        const settings = JSON.stringify({
          secretsFile,
          databaseUrl: database.url,
          apnsUrl: apns,
          ...BASELINE_TUNING,
          ...tuning,
        });
        const running = stopAtEnd(
          spawnNode(packagePath("test/bench/baseline.ts"), [settings], { nodeArguments: ["--import", "tsx"] }),
        );
        return { ...running, url: await running.line(/^https:/) };
      },

      async startLimit(inFlight = LIMIT_IN_FLIGHT) {
        const child = fork(packagePath("test/bench/limit.ts"), [
          JSON.stringify({ secretsFile, apnsUrl: apns, chainStart: CHAIN_START, inFlight }),
        ]);
        resources.defer(() => child.kill());
        await once(child, "message");
        return { post: async (count: number) => child.send(count) };
      },
    };
    return rig;
  });
}
