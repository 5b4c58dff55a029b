// The SQL for handing leased rows back, whichever table they wait in.
import { plainArray } from "../database/sql-arrays.js";
import { IS_WAITING, type Lease, type Release } from "./leases.js";

export function leaseKeys(leases: readonly Lease[]): [rowIds: string, tokens: string] {
  return [plainArray(leases.map(({ rowId }) => rowId)), plainArray(leases.map(({ token }) => token))];
}

export function leaseColumns(leases: readonly Lease[]): [rowIds: string, tokens: string, generations: string] {
  return [...leaseKeys(leases), plainArray(leases.map(({ generation }) => generation))];
}

/** The rows that `releaseColumns` gives, as the table `s`. */
export const RELEASES = `
  unnest($1::bigint[], $2::uuid[], $3::integer[], $4::text[], $5::float8[], $6::float8[], $7::boolean[])
    as s (id, lease, generation, reason, delay_ms, not_before_ms, park)`;

export function releaseColumns(releases: readonly Release[]): unknown[] {
  return [
    ...leaseColumns(releases.map(({ lease }) => lease)),
    releases.map(({ reason }) => reason),
    releases.map(({ delayMs }) => delayMs),
    releases.map(({ notBeforeMs }) => notBeforeMs),
    releases.map(({ park = false }) => park),
  ];
}

/** Ends the back-off of the rows that meet `condition`, but not a pause that their destination asked for. */
export function wakeSql(table: string, condition: string): string {
  return `
    update ${table} set due_at = greatest(now(), not_before)
    where ctid = any(array(
      select ctid from ${table} where ${condition} and parked_at is null and due_at > now() and lease is null
      for update skip locked))`;
}

/** Keeps each statement short. The rows beyond it are claimed later, and then get the same treatment. */
export const MAX_DEVICE_ROWS = 5000;

/**
 * Delays or parks the other pushes of the devices in `failed`, a query with the columns of `RELEASES` and `device`.
 * They take over the failed row's count of attempts.
 */
export function postponeSql(table: string, device: string, failed: string, moreChanges = ""): string {
  return `
    with ${failed}, waiting as (
      select o.id, f.reason, f.park, tried.attempts,
        now() + f.delay_ms * interval '1 ms' as due_at, now() + f.not_before_ms * interval '1 ms' as not_before
      from failed f, lateral (select attempts from ${table} where id = f.id offset 0) as tried, lateral (
        select id from ${table}
        where ${device} = f.${device} and ${IS_WAITING} and lease is null
          and (f.park or due_at <= now() or attempts < tried.attempts)
        for update skip locked) as o
      limit ${MAX_DEVICE_ROWS}
    )
    update ${table} o set
      attempts = greatest(o.attempts, w.attempts), due_at = greatest(o.due_at, w.due_at), last_reason = w.reason,
      not_before = greatest(o.not_before, w.not_before), parked_at = case when w.park then now() end${moreChanges}
    from waiting w, lateral (select ctid from ${table} where id = w.id offset 0) as found
    where o.ctid = found.ctid`;
}
