import type { Logger } from "pino";
import type { Registry } from "prom-client";
import { UserError } from "../runtime/errors.js";
import type { ReadinessCheck } from "../runtime/telemetry/readiness.js";
import { FailureLog, repeat } from "../runtime/repeat.js";
import { ChangeFeed } from "./database/change-feed.js";
import { withClient, type DatabaseOptions } from "./database/connection.js";
import { Database } from "./database/database.js";
import { DatabaseHealth } from "./database/health.js";
import { reportDatabaseMetrics } from "./database/metrics.js";
import { readTime } from "./database/time.js";
import { sweep } from "./outbox/housekeeping.js";
import { openDigest } from "./sealing/index-key.js";
import type { KeyRing } from "./sealing/key-ring.js";
import { proveWritable, replicaHeartbeat } from "./sealing/replicas.js";
import { OutboxAdmin } from "./queues/admin.js";
import { OutboxClaims } from "./outbox/claims.js";
import { DeviceSettlements } from "./outbox/device-settlements.js";
import { Retention } from "./outbox/retention.js";
import { OutboxIntake } from "./outbox/intake.js";
import { OutboxSettlements } from "./outbox/settlements.js";
import { PseudonymStore } from "./pseudonyms/pseudonym-store.js";
import { PusherClaims } from "./pushers/pusher-claims.js";
import { PUSHER_OUTBOX } from "./pushers/pusher-lane.js";
import { PusherStore } from "./pushers/pusher-store.js";
import { Queue } from "./queues/queue.js";
import { PushkeyRecords } from "./ready/pushkey-records.js";
import { ReadyClaims } from "./ready/ready-claims.js";
import { ReadyIntake } from "./ready/ready-intake.js";
import { READY_OUTBOX } from "./ready/ready-lane.js";
import { RegistrationStore } from "./registrations/registration-store.js";
import { requireUsableSchema } from "./migrations/migrate.js";
import { TenantDirectory } from "./tenants/tenant-directory.js";
import { TenantStore } from "./tenants/tenant-store.js";

const SYNC_INTERVAL_MS = 1000;
const SWEEP_INTERVAL_MS = 60_000;

export interface StorageOptions {
  readonly database: DatabaseOptions;
  readonly keyRing: KeyRing;
}

/** Everything a service or a Push Gateway keeps in PostgreSQL. */
export interface Storage {
  readonly tenants: TenantStore;
  readonly directory: TenantDirectory;
  readonly registrations: RegistrationStore;
  readonly pushers: PusherStore;
  readonly pseudonyms: PseudonymStore;
  readonly intake: OutboxIntake;
  readonly claims: OutboxClaims;
  readonly settlements: OutboxSettlements;
  readonly deviceSettlements: DeviceSettlements;
  readonly pusherClaims: PusherClaims;
  readonly pusherQueue: Queue;
  readonly readyIntake: ReadyIntake;
  readonly readyClaims: ReadyClaims;
  readonly readyQueue: Queue;
  readonly pushkeys: PushkeyRecords;
  readonly retention: Retention;
  readonly outboxAdmin: OutboxAdmin;
  readonly readTime: () => Promise<number>;
  readonly changes: ChangeFeed;
  readonly readiness: ReadinessCheck;
  close(): Promise<void>;
}

/** Fails with a UserError if the database is unusable, its schema does not suit this release, or the keys are wrong. */
export async function openStorage(options: StorageOptions, log: Logger, metrics?: Registry): Promise<Storage> {
  await requireUsableSchema(options.database);
  // As a command, so that starting again and again without a standby piles up no sessions.
  await withClient(options.database, proveWritable);
  const database = await Database.open(options.database);
  try {
    return await assemble(database, options, log, metrics);
  } catch (error) {
    await database.close();
    throw error;
  }
}

async function assemble(
  database: Database,
  options: StorageOptions,
  log: Logger,
  metrics?: Registry,
): Promise<Storage> {
  const { keyRing } = options;
  const digest = await openDigest(database, keyRing);
  const tenants = new TenantStore(database, keyRing);
  const directory = new TenantDirectory(tenants);
  await directory.refresh();

  const changes = new ChangeFeed();
  // The next sync repeats a refresh that fails here, and logs it.
  changes.on("tenants", () => void directory.refresh().catch(() => undefined));
  const health = new DatabaseHealth(database, changes, replicaHeartbeat(keyRing), log);
  await health.start();
  if (metrics) reportDatabaseMetrics(metrics, database, health);

  const stopTasks = [
    repeat(SYNC_INTERVAL_MS, new FailureLog(log, "Following the storage keys"), () => {
      keyRing.reload();
      return Promise.resolve();
    }),
    repeat(SYNC_INTERVAL_MS, new FailureLog(log, "Reading the tenants"), async () => {
      await directory.refresh();
      if (directory.problems.length > 0) throw new UserError(directory.problems.join("; "));
    }),
    repeat(SWEEP_INTERVAL_MS, new FailureLog(log, "Sweeping"), (stopping) => sweep(database, stopping)),
  ];

  return {
    tenants,
    directory,
    registrations: new RegistrationStore(database, keyRing, digest),
    pushers: new PusherStore(database, keyRing, digest),
    pseudonyms: new PseudonymStore(database, keyRing),
    intake: new OutboxIntake(database, keyRing, digest),
    claims: new OutboxClaims(database, keyRing),
    settlements: new OutboxSettlements(database),
    deviceSettlements: new DeviceSettlements(database, digest),
    pusherClaims: new PusherClaims(database, keyRing),
    pusherQueue: new Queue(database, PUSHER_OUTBOX),
    readyIntake: new ReadyIntake(database, keyRing, digest),
    readyClaims: new ReadyClaims(database, keyRing),
    readyQueue: new Queue(database, READY_OUTBOX),
    pushkeys: new PushkeyRecords(database),
    retention: new Retention(database),
    outboxAdmin: new OutboxAdmin(database),
    readTime: () => readTime(database),
    changes,
    readiness: { name: "database", check: () => health.check() },
    async close(): Promise<void> {
      await Promise.all(stopTasks.map((stop) => stop()));
      await health.close();
      await database.close();
    },
  };
}
