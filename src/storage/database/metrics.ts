import { setTimeout as sleep } from "node:timers/promises";
import { Gauge, type Registry } from "prom-client";
import type { Database } from "./database.js";
import type { DatabaseHealth } from "./health.js";

/** A scrape does not wait longer for the database. */
const READ_TIMEOUT_MS = 1000;

// Every role may read these columns. A standby with hot_standby_feedback has a session without a database, or a slot.
const VACUUM_LAG = {
  name: "vacuum-lag",
  text: `
    select (
      select sum(pg_stat_get_dead_tuples(name)) from unnest('{outbox,pusher_outbox,ready_outbox}'::regclass[]) as name
    )::float8 as dead_rows, coalesce(max(age(held)), 0) as snapshot_age
    from (
      select unnest(array[backend_xmin, backend_xid]) from pg_stat_activity
      where coalesce(datname = current_database(), true) and pid not in (select pid from pg_stat_progress_vacuum)
      union all select xmin from pg_replication_slots
      union all select transaction from pg_prepared_xacts where database = current_database()
    ) as horizon (held)`,
};

type VacuumLag = Record<"dead_rows" | "snapshot_age", number>;

export function reportDatabaseMetrics(metrics: Registry, database: Database, health: DatabaseHealth): void {
  new Gauge({
    name: "erp_notify_database_writable",
    help: "1 if this replica's latest write to the database succeeded, else 0",
    registers: [metrics],
    collect(): void {
      this.set(Number(health.isWritable));
    },
  });

  let reading: Promise<VacuumLag[]> | undefined;
  const read = (): Promise<VacuumLag[]> =>
    (reading ??= database
      .run<VacuumLag>(VACUUM_LAG)
      .catch(() => [])
      .finally(() => (reading = undefined)));
  const report = (column: keyof VacuumLag, name: string, help: string): Gauge =>
    new Gauge({
      name,
      help,
      registers: [metrics],
      async collect(): Promise<void> {
        const [lag] = await Promise.race([read(), sleep(READ_TIMEOUT_MS, [], { ref: false })]);
        if (lag) this.set(lag[column]);
      },
    });
  report("dead_rows", "erp_notify_outbox_dead_rows", "Versions of outbox rows that vacuum has yet to remove");
  report(
    "snapshot_age",
    "erp_notify_database_snapshot_age_transactions",
    "Transactions since the oldest snapshot that holds back vacuum",
  );
}
