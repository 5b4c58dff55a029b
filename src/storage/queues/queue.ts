// A table of the successor's pushes. Unlike in the draft's outbox, settling a row asks no tenant or registration: it needs
// only the row's lane and device.
import type { Database, Statement } from "../database/database.js";
import { IS_FREE, type Lease, type Release } from "./leases.js";
import { leaseKeys, postponeSql, releaseColumns, RELEASES, wakeSql } from "./settling.js";
import type { Expired } from "../outbox/retention.js";
import { expireQueue } from "./expiry.js";
import type { QueueTable } from "./queue-table.js";

type Action = "complete" | "release" | "postpone" | "wakeLane" | "wakeAll" | "dueLanes";

function statementsFor(table: string): Record<Action, Statement> {
  const named = (action: string, text: string): Statement => ({ name: `${action}-of-${table}`, text });
  const failed = `
    failed as (
      select distinct on (o.device_id) o.device_id, s.*
      from ${RELEASES}, lateral (select device_id from ${table} where id = s.id and lease = s.lease offset 0) as o
      order by o.device_id, s.park, s.delay_ms desc
    )`;
  return {
    complete: named(
      "complete",
      `delete from ${table} where ctid = any(array(
         select leased.ctid from unnest($1::bigint[], $2::uuid[]) as s (id, lease),
           lateral (select ctid from ${table} where id = s.id and lease = s.lease offset 0) as leased))`,
    ),
    release: named(
      "release",
      `update ${table} o set
         lease = null, leased_until = null, last_reason = s.reason, due_at = now() + s.delay_ms * interval '1 ms',
         not_before = now() + s.not_before_ms * interval '1 ms', parked_at = case when s.park then now() end
       from ${RELEASES} where o.id = any($1::bigint[]) and o.id = s.id and o.lease = s.lease`,
    ),
    postpone: named("postpone", postponeSql(table, "device_id", failed)),
    wakeLane: named("wake-lane", wakeSql(table, "lane = $1")),
    wakeAll: named("wake-all", wakeSql(table, "true")),
    // The recursion reads one index entry for each lane.
    dueLanes: named(
      "due-lanes",
      `with recursive queued (lane) as (
         (select lane from ${table} where parked_at is null order by lane desc limit 1)
         union all
         select (select lane from ${table} where parked_at is null and lane < queued.lane order by lane desc limit 1)
         from queued where lane is not null
       )
       select lane from queued, lateral (
         select from ${table} where lane = queued.lane and ${IS_FREE} and due_at <= now()
         order by due_at desc limit 1) as due`,
    ),
  };
}

/** How workers settle the rows of one such table. Each statement checks the lease, so a late worker changes nothing. */
export class Queue {
  private readonly statements: Record<Action, Statement>;

  constructor(
    private readonly database: Database,
    private readonly table: QueueTable,
  ) {
    this.statements = statementsFor(table.name);
  }

  async complete(leases: readonly Lease[]): Promise<void> {
    await this.database.run(this.statements.complete, leaseKeys(leases));
  }

  async release(releases: readonly Release[]): Promise<void> {
    await this.database.run(this.statements.release, releaseColumns(releases));
  }

  /** Delays or parks the other pushes for these rows' devices. Call it before releasing the rows. */
  async postpone(releases: readonly Release[]): Promise<void> {
    if (releases.length > 0) await this.database.run(this.statements.postpone, releaseColumns(releases));
  }

  /** Ends the back-off of one lane's rows, or of all. */
  async wake(lane?: string): Promise<void> {
    if (lane === undefined) await this.database.run(this.statements.wakeAll);
    else await this.database.run(this.statements.wakeLane, [lane]);
  }

  expire(maxAgeMs: number, onExpired: (expired: Expired) => void, stopping: AbortSignal): Promise<void> {
    return expireQueue(this.database, this.table, maxAgeMs, onExpired, stopping);
  }

  async dueLanes(): Promise<string[]> {
    return (await this.database.run<{ lane: string }>(this.statements.dueLanes)).map(({ lane }) => lane);
  }
}
