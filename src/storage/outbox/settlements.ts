import type { Database } from "../database/database.js";
import type { LaneId, LaneRevision } from "../queues/lane-id.js";
import { type Lease, type Release } from "../queues/leases.js";
import { leaseColumns, releaseColumns, RELEASES, wakeSql } from "../queues/settling.js";

// To the planner an idle outbox is empty, so it would join by reading the whole table for every batch. Each statement
// here therefore looks rows up by key, and `offset 0` keeps the planner from turning that back into a join.

// If the app registered anew while its push was under way, the push had the old key or token and must go again.
const COMPLETE = {
  name: "complete",
  text: `
    with sent as (select * from unnest($1::bigint[], $2::uuid[], $3::integer[]) as sent (id, lease, generation)),
    completed as (
      delete from outbox where ctid = any(array(
        select leased.ctid from sent s,
          lateral (select ctid, registration_id from outbox where id = s.id and lease = s.lease offset 0) as leased
        where s.generation = (select generation from registration where id = leased.registration_id)))
      returning id
    )
    select id from sent except all select id from completed`,
};

// If its app has registered anew or its tenant has changed meanwhile, a row is due at once.
const RELEASE = {
  name: "release",
  text: `
    update outbox o set
      lease = null, leased_until = null, last_reason = s.reason, tenant_id = r.tenant_id, platform = r.platform,
      due_at = now() + case when r.is_unchanged then s.delay_ms else 0 end * interval '1 ms',
      not_before = case when r.is_unchanged then now() + s.not_before_ms * interval '1 ms' end,
      parked_at = case when r.is_unchanged and s.park then now() end, held_revision = null
    from ${RELEASES},
      lateral (
        select tenant_id, platform,
          generation = s.generation and exists (select from tenant where id = $8 and revision = $9) as is_unchanged
        from registration where id = (select registration_id from outbox where id = s.id) offset 0) as r
    where o.id = any($1::bigint[]) and o.id = s.id and o.lease = s.lease`,
};

const WAKE = { name: "wake-lane", text: wakeSql("outbox", "tenant_id = $1 and platform = $2") };

/** The nine parameters of a statement about a lane's released rows. */
export function laneReleaseColumns(
  { tenantId, tenantRevision }: LaneRevision,
  releases: readonly Release[],
): unknown[] {
  return [...releaseColumns(releases), tenantId, tenantRevision];
}

/** How workers report what became of their rows. Each statement checks the lease, so a late worker changes nothing. */
export class OutboxSettlements {
  constructor(private readonly database: Database) {}

  /** Deletes delivered rows. Returns the leases of those it left, which the caller should release. */
  async complete(leases: readonly Lease[]): Promise<Lease[]> {
    const left = new Set((await this.database.run<{ id: string }>(COMPLETE, leaseColumns(leases))).map(({ id }) => id));
    return leases.filter(({ rowId }) => left.has(rowId));
  }

  async release(lane: LaneRevision, releases: readonly Release[]): Promise<void> {
    await this.database.run(RELEASE, laneReleaseColumns(lane, releases));
  }

  /** Ends the back-off of a lane's rows, for when its provider is back. */
  async wake({ tenantId, platform }: LaneId): Promise<void> {
    await this.database.run(WAKE, [tenantId, platform]);
  }
}
