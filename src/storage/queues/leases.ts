// How a row is leased, whichever table it waits in.
import { randomUUID } from "node:crypto";
import type { Database, Statement } from "../database/database.js";
import { UnsealError } from "../sealing/key-ring.js";

/** The right to settle one row, until another worker takes it over. */
export interface Lease {
  readonly rowId: string;
  readonly token: string;
  /** That of the row's registration or pusher when it was claimed. */
  readonly generation: number;
  /** Including this one. */
  readonly attempts: number;
  /** By the database's clock. */
  readonly claimedAtMs: number;
  /** By `performance.now()`, just before the claim. */
  readonly requestedAt: number;
}

/** Hands a row back, to be tried again or parked. */
export interface Release {
  readonly lease: Lease;
  readonly reason: string;
  readonly delayMs: number;
  /** The part of the delay that the destination asked for. */
  readonly notBeforeMs?: number | undefined;
  readonly park?: boolean;
}

export interface LeaseRequest {
  readonly limit: number;
  readonly leaseMs: number;
  /** A probe takes the least tried of the latest rows, since the others may fail for reasons of their own. */
  readonly order: "oldest" | "least-tried";
  /** Rows that fell due earlier are passed over. */
  readonly dueSinceMs?: number;
  /** Whose rows are passed over: devices for `oldest`, people for `least-tried`. */
  readonly skipped?: readonly string[];
}

/** What every claim returns. */
export interface LeasedRow {
  id: string;
  notification_id: string;
  attempts: number;
  generation: number;
  traceparent: string | null;
  accepted_at_ms: number;
  claimed_at_ms: number;
}

/** One table's part of its claims, in SQL. $5 is the list of those skipped, and its own parameters start at $6. */
export interface ClaimSql {
  readonly table: string;
  readonly isInLane: string;
  readonly isNotOfSkippedDevice: string;
  readonly isNotOfSkippedPerson: string;
  /** The table's own columns that `result` needs. */
  readonly columns: string;
  /** A select from `claimed`, without a where clause. */
  readonly result: string;
}

export type ClaimStatements = Readonly<Record<LeaseRequest["order"], Statement>>;

export const IS_FREE = "parked_at is null and (leased_until is null or leased_until <= now())";

/** `parked_at is null`, written so that the planner cannot answer it by reading the whole index of due rows. */
export const IS_WAITING = "num_nonnulls(parked_at) = 0";

export function claimStatements(sql: ClaimSql): ClaimStatements {
  const { table } = sql;
  const isDue = `${sql.isInLane} and ${IS_FREE} and due_at between to_timestamp($4::float8 / 1000) and now()`;
  // The commit does not wait for the disk or a standby: a lease that is lost in a crash can only cause a repeat.
  const statement = (order: string, selection: string): Statement => ({
    name: `claim-${order}-of-${table}`,
    text: `
      with claimed as (
        update ${table} set lease = $2, leased_until = now() + $3 * interval '1 ms', attempts = attempts + 1
        where ctid = any(array(select ctid from ${table} where ${selection} limit $1 for update skip locked))
        returning id, notification_id, ${sql.columns}, attempts, traceparent,
          date_part('epoch', created_at) * 1000 as accepted_at_ms, date_part('epoch', now()) * 1000 as claimed_at_ms
      )
      ${sql.result}
      where (select set_config('synchronous_commit', 'off', true)) = 'off'`,
  });
  return {
    oldest: statement("oldest", `${isDue} and ${sql.isNotOfSkippedDevice} order by due_at`),
    "least-tried": statement(
      "least-tried",
      `ctid = any(array(
         select ctid from ${table} where ${isDue} and ${sql.isNotOfSkippedPerson} order by due_at desc limit 1000))
       order by attempts, due_at desc`,
    ),
  };
}

/** What every claimed push has. */
export interface ClaimedRow {
  readonly lease: Lease;
  readonly notificationId: string;
  readonly acceptedAtMs: number;
  readonly traceparent: string | undefined;
}

export interface Claimed<Event> {
  readonly events: Event[];
  /** Rows whose sealed values did not open. */
  readonly unopened: { readonly lease: Lease; readonly reason: UnsealError["code"] }[];
  /** Whether the limit was reached, so that more may be due. */
  readonly isFull: boolean;
}

/** Leases due rows, and lets `open` make an event of each that is to be sent. */
// eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters -- only the statement knows its columns
export async function claimRows<Row extends LeasedRow, Event>(
  database: Database,
  statements: ClaimStatements,
  { limit, leaseMs, order, dueSinceMs = 0, skipped = [] }: LeaseRequest,
  laneValues: readonly unknown[],
  open: (row: Row, lease: Lease) => Event | undefined,
): Promise<Claimed<Event & ClaimedRow>> {
  const token = randomUUID();
  const requestedAt = performance.now();
  const values = [limit, token, leaseMs, Math.floor(dueSinceMs), skipped, ...laneValues];
  const rows = await database.run<Row>(statements[order], values);
  const claimed: Claimed<Event & ClaimedRow> = { events: [], unopened: [], isFull: rows.length === limit };
  for (const row of rows) {
    const { id: rowId, generation, attempts, claimed_at_ms: claimedAtMs } = row;
    const lease = { rowId, token, generation, attempts, claimedAtMs, requestedAt };
    try {
      const event = open(row, lease);
      const { notification_id: notificationId, accepted_at_ms: acceptedAtMs } = row;
      const traceparent = row.traceparent ?? undefined;
      if (event) claimed.events.push(Object.assign(event, { lease, notificationId, acceptedAtMs, traceparent }));
    } catch (error) {
      if (!(error instanceof UnsealError)) throw error;
      claimed.unopened.push({ lease, reason: error.code });
    }
  }
  return claimed;
}
