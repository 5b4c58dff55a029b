// What a Push Gateway remembers of pushkeys, by keyed hash: which are dead, and which only may be.
import type { Database } from "../database/database.js";
import { plainArray } from "../database/sql-arrays.js";
import { IS_WAITING, type Lease } from "../queues/leases.js";
import { leaseKeys, MAX_DEVICE_ROWS } from "../queues/settling.js";

/** The time of doubt spans this many periods of the tally. */
const PERIODS = 3;
/** So that a few developers' phones, which work on a wrong environment too, prove nothing. */
const MIN_WORKING_DEVICES = 10;
const FORGET_BATCH = 10_000;

const DEVICE_BIT = "bit_or(1::bigint << (get_byte(uuid_send(device_id), 0) & 63))";

/** Adds the rows of `source` to the period's tally. $3 is the time of doubt. */
function tallySql(source: string, outcome: "delivered" | "refused"): string {
  const counts = outcome === "delivered" ? `count(*), ${DEVICE_BIT}, 0, 0` : `0, 0, count(*), ${DEVICE_BIT}`;
  return `
    insert into route_tally as t (app_id, period, delivered, working_devices, refused, failing_devices)
    select app_id, date_bin($3::float8 / ${PERIODS} * interval '1 ms', now(), 'epoch'), ${counts}
    from ${source} group by app_id order by app_id
    on conflict (app_id, period) do update set
      delivered = t.delivered + excluded.delivered, working_devices = t.working_devices | excluded.working_devices,
      refused = t.refused + excluded.refused, failing_devices = t.failing_devices | excluded.failing_devices`;
}

const LEASED = `
  unnest($1::bigint[], $2::uuid[]) with ordinality as s (id, lease, place),
  lateral (select ctid, device_id, app_id from ready_outbox where id = s.id and lease = s.lease offset 0) as leased`;

const COMPLETE = {
  name: "complete-ready",
  text: `
    with delivered as (
      delete from ready_outbox where ctid = any(array(select leased.ctid from ${LEASED})) returning device_id, app_id
    ), revived as (
      delete from refused_pushkey where device_id = any(array(select device_id from delivered)) returning device_id
    ), released as (
      update ready_outbox set held_under = null, parked_at = null, attempts = 0, due_at = now()
      where ctid = any(array(
        select o.ctid from revived, lateral (
          select ctid from ready_outbox where device_id = revived.device_id and held_under is not null
          for update skip locked) as o
        limit ${MAX_DEVICE_ROWS}))
    )
    ${tallySql("delivered", "delivered")}`,
};

// The provider has said so, whatever the set-up. A doubt beside it is about a later renewal.
const IS_DEFINITE = "r.dead_since is not null and r.doubted_under is null";

// A push whose pushkey was renewed after that time stays, and is tried again.
const RECORD_DEAD = {
  name: "record-dead-pushkeys",
  text: `
    with dead as (
      select device_id, max(since_ms) / 1000 as since_s
      from unnest($1::uuid[], $2::float8[]) as dead (device_id, since_ms) group by device_id
    ), dropped as (
      delete from ready_outbox where ctid = any(array(
        select o.ctid from dead, lateral (
          select ctid from ready_outbox where device_id = dead.device_id and coalesce(pushkey_ts, 0) <= since_s
          for update skip locked) as o
        limit ${MAX_DEVICE_ROWS}))
    )
    insert into refused_pushkey as r (device_id, refused_at, dead_since)
    select device_id, now(), to_timestamp(since_s) from dead order by device_id
    on conflict (device_id) do update set
      refused_at = now(), doubted_under = null,
      dead_since = greatest(excluded.dead_since, case when ${IS_DEFINITE} then r.dead_since end),
      doubted_since = case when ${IS_DEFINITE} then r.doubted_since end
    returning 1`,
};

// Only periods that began after the first refusal count: before it, the set-up may still have been right.
const MOST_OTHERS_WORK = `
  select sum(delivered) > sum(refused) and bit_count(bit_or(working_devices)::bit(64))
    >= greatest(${MIN_WORKING_DEVICES}, bit_count(bit_or(failing_devices)::bit(64)))
  from route_tally
  where app_id = (select app_id from failed where device_id = r.device_id) and period > r.doubted_since`;

const IS_SAME_DOUBT = `(r.doubted_under = $4 and r.dead_since is null or r.doubted_since is not null and ${IS_DEFINITE})`;

const RECORD_DOUBTED = {
  name: "record-doubted-pushkeys",
  text: `
    with failed as (
      select distinct on (device_id) device_id, app_id, s.lease, ($5::text[])[place] as reason from ${LEASED}
    ), held as (
      update ready_outbox o set parked_at = now(), held_under = $4, lease = null, leased_until = null,
        not_before = null, last_reason = waiting.reason
      from (
        select w.ctid, reason from failed, lateral (
          select ctid from ready_outbox
          where device_id = failed.device_id and ${IS_WAITING} and (lease is null or lease = failed.lease)
          for update skip locked) as w
        limit ${MAX_DEVICE_ROWS}) as waiting
      where o.ctid = waiting.ctid
    ), tallied as (${tallySql("failed", "refused")})
    insert into refused_pushkey as r (device_id, refused_at, doubted_since, doubted_under)
    select device_id, now(), now(), $4 from failed order by device_id
    on conflict (device_id) do update set
      refused_at = now(), doubted_under = case when ${IS_DEFINITE} then null else $4 end,
      doubted_since = case when ${IS_SAME_DOUBT} then r.doubted_since else now() end,
      dead_since = case
        when ${IS_SAME_DOUBT} and r.doubted_since <= now() - $3::float8 * interval '1 ms' and (${MOST_OTHERS_WORK})
        then now() when ${IS_DEFINITE} then r.dead_since end
    returning doubted_since = now() as is_new, (dead_since = now()) is true as is_dead`,
};

const CUT_OFF = "now() - $1::float8 * interval '1 ms'";

const FORGET = {
  name: "forget-pushkeys",
  text: `
    with tallies as (delete from route_tally where app_id >= '' and period < ${CUT_OFF})
    delete from refused_pushkey where ctid = any(array(
      select ctid from refused_pushkey where refused_at < ${CUT_OFF}
      order by refused_at limit ${FORGET_BATCH} for update skip locked))
    returning 1`,
};

/** `doubtMs` is for how long a pushkey must fail, in a way that a wrong set-up would too, before it counts as dead. */
export class PushkeyRecords {
  constructor(private readonly database: Database) {}

  /** A_27435: deletes delivered pushes. Their pushkeys work, so they are no longer refused, and their held pushes become due. */
  async delivered(leases: readonly Lease[], doubtMs: number): Promise<void> {
    await this.database.run(COMPLETE, [...leaseKeys(leases), doubtMs]);
  }

  /** Deletes the pushes for these devices too. Returns the number of devices. */
  async dead(devices: readonly { id: string; deadSinceMs: number }[]): Promise<number> {
    const values = [plainArray(devices.map(({ id }) => id)), plainArray(devices.map(({ deadSinceMs }) => deadSinceMs))];
    return (await this.database.run(RECORD_DEAD, values)).length;
  }

  /** Holds the pushes for these rows' devices. Counts the pushkeys that are newly doubted, and those that now count as dead. */
  async doubted(
    refusals: readonly { lease: Lease; reason: string }[],
    { setup, doubtMs }: { setup: number; doubtMs: number },
  ): Promise<{ doubted: number; dead: number }> {
    const leases = leaseKeys(refusals.map(({ lease }) => lease));
    const values = [...leases, doubtMs, setup, refusals.map(({ reason }) => reason)];
    const rows = await this.database.run<{ is_new: boolean; is_dead: boolean }>(RECORD_DOUBTED, values);
    return { doubted: rows.filter((row) => row.is_new).length, dead: rows.filter((row) => row.is_dead).length };
  }

  /** Forgets the pushkeys that no provider has refused for `retentionMs`. */
  async forget(retentionMs: number, stopping: AbortSignal): Promise<void> {
    await this.database.runInBatches(FORGET, [retentionMs], { size: FORGET_BATCH, stopping });
  }
}
