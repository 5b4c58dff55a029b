// What a failure means for a device as a whole, and so for all pushes that wait for it.
import type { Database } from "../database/database.js";
import { tokenDigest } from "../registrations/registration-store.js";
import type { Digest } from "../sealing/index-key.js";
import type { LaneRevision } from "../queues/lane-id.js";
import { IS_WAITING, type Lease, type Release } from "../queues/leases.js";
import { leaseKeys, MAX_DEVICE_ROWS, postponeSql, RELEASES } from "../queues/settling.js";
import { laneReleaseColumns } from "./settlements.js";

export interface DeadToken {
  readonly lease: Lease;
  readonly pushToken: string;
  /** Registrations renewed after this stay. */
  readonly deadSinceMs: number;
}

const DELETE_DEAD = {
  name: "delete-dead",
  text: `
    delete from registration r
    using unnest($2::bigint[], $3::uuid[], $4::uuid[], $5::float8[]) as dead (id, lease, token_digest, since_ms)
    where r.token_digest = any($4::uuid[]) and r.token_digest = dead.token_digest and r.tenant_id::text = $1
      and round(extract(epoch from r.renewed_at) * 1000) <= dead.since_ms
      and dead.lease = (select lease from outbox where id = dead.id)
    returning 1`,
};

// The registrations of the given rows, unless the lease is lost, or app or tenant have changed since the claim. The
// locks make a change that is under way wait until this statement's rows are visible to it.
const FAILED = `
  failed as (
    select distinct on (r.id) r.id as registration_id, r.platform, s.*
    from ${RELEASES},
      lateral (
        select id, platform from registration
        where id = (select registration_id from outbox where id = s.id and lease = s.lease) and generation = s.generation
        for share) as r
    where exists (select from tenant where id = $8 and revision = $9 for share)
    order by r.id, s.park, s.delay_ms desc
  )`;

// A held row counts as parked since it was accepted, so that lifting a suspension does not extend its life.
const SUSPEND = {
  name: "suspend",
  text: `
    with ${FAILED}, waiting as (
      select o.id, f.reason from failed f, lateral (
        select id from outbox
        where registration_id = f.registration_id and ${IS_WAITING}
          and (lease is null or (id, lease) in (select * from unnest($1::bigint[], $2::uuid[])))
        for update skip locked) as o
      limit ${MAX_DEVICE_ROWS}
    ), held as (
      update outbox o set held_revision = $9, parked_at = created_at, lease = null, leased_until = null,
        not_before = null, last_reason = w.reason
      from waiting w, lateral (select ctid from outbox where id = w.id offset 0) as found
      where o.ctid = found.ctid
    )
    insert into suspension (registration_id, tenant_id, tenant_revision, generation, platform)
    select registration_id, $8, $9, generation, platform from failed
    on conflict (registration_id) do update set tenant_revision = $9, suspended_at = now()
      where suspension.tenant_revision < $9
    returning 1`,
};

const POSTPONE = {
  name: "postpone-device",
  text: postponeSql("outbox", "registration_id", FAILED, ", held_revision = null"),
};

/** Each statement needs the lease of the row that failed, so call these before releasing it. */
export class DeviceSettlements {
  constructor(
    private readonly database: Database,
    private readonly digest: Digest,
  ) {}

  /** A_24244: deletes the tenant's registrations that hold these tokens, and returns their number. */
  async deleteDead({ tenantId, platform }: LaneRevision, dead: readonly DeadToken[]): Promise<number> {
    const [rowIds, tokens] = leaseKeys(dead.map(({ lease }) => lease));
    const digests = dead.map(({ pushToken }) => tokenDigest(this.digest, platform, pushToken));
    const times = dead.map(({ deadSinceMs }) => deadSinceMs);
    return (await this.database.run(DELETE_DEAD, [tenantId, rowIds, tokens, digests, times])).length;
  }

  /** Suspends these rows' registrations and holds their pushes. Returns how many were not suspended before. */
  async suspend(lane: LaneRevision, releases: readonly Release[]): Promise<number> {
    return (await this.database.run(SUSPEND, laneReleaseColumns(lane, releases))).length;
  }

  /** Delays or parks the other pushes that wait for these rows' devices. They take over the row's count of attempts. */
  async postpone(lane: LaneRevision, releases: readonly Release[]): Promise<void> {
    await this.database.run(POSTPONE, laneReleaseColumns(lane, releases));
  }
}
