import type { Database } from "../database/database.js";
import { PUSHER_OUTBOX } from "../pushers/pusher-lane.js";
import type { QueueTable } from "./queue-table.js";
import { READY_OUTBOX } from "../ready/ready-lane.js";
import type { LaneLabel } from "./lane-id.js";

export interface LaneStatus extends LaneLabel {
  /** Being sent, or waiting for the next attempt. */
  readonly waiting: number;
  readonly parked: number;
  /** Kept for suspended registrations. */
  readonly held: number;
  /** Registrations. */
  readonly suspended: number;
  /** Of the oldest waiting row; 0 if there is none. */
  readonly oldestAgeSeconds: number;
  /** The code of a recent failure. */
  readonly lastReason: string | null;
}

/** Matches the parked rows that meet every member that is set. Ids are decimal and fit a bigint. */
export interface ParkedFilter {
  readonly ids?: readonly string[] | undefined;
  readonly tenantId?: string | undefined;
  readonly platform?: LaneLabel["platform"] | undefined;
  /** The origin of a vendor's Push Gateway. */
  readonly pushGateway?: string | undefined;
  readonly reason?: string | undefined;
}

export interface ParkedDelivery extends LaneLabel {
  readonly id: string;
  readonly reason: string;
  readonly attempts: number;
  readonly acceptedAt: Date;
  readonly parkedAt: Date;
}

const TABLES: readonly QueueTable[] = [
  {
    name: "outbox",
    tenantId: "tenant_id",
    platform: "platform",
    lane: "tenant_id, platform",
    isHeld: "held_revision is not null",
  },
  PUSHER_OUTBOX,
  READY_OUTBOX,
];

const countsOf = ({ name, tenantId, platform, lane, isHeld }: QueueTable): string => `
  select (${tenantId})::text as tenant_id, (${platform})::text as platform,
    count(*) filter (where parked_at is null) as waiting, count(parked_at) filter (where not (${isHeld})) as parked,
    count(parked_at) filter (where ${isHeld}) as held, 0 as suspended,
    min(created_at) filter (where parked_at is null) as oldest,
    max(array[due_at::text collate "C", last_reason]) filter (where last_reason <> all('{Suspended,NotTried}')) as latest
  from ${name} group by ${lane}`;

const STATUS = `
  select tenant_id as "tenantId", platform, sum(waiting)::integer as waiting, sum(parked)::integer as parked,
    sum(held)::integer as held, sum(suspended)::integer as suspended,
    coalesce(date_part('epoch', now() - min(oldest)), 0) as "oldestAgeSeconds", (max(latest))[2] as "lastReason"
  from (
    ${TABLES.map(countsOf).join(" union all ")}
    union all select tenant_id::text, platform, 0, 0, 0, count(*), null, null
    from suspension s join tenant t on t.id = s.tenant_id and t.revision = s.tenant_revision group by tenant_id, platform
  ) as lanes
  group by tenant_id, platform order by tenant_id collate "C", platform`;

/** A where clause for one table, and its values. */
function whereParked(table: QueueTable, filter: ParkedFilter): { where: string; values: string[] } {
  const conditions = [
    ["id = any(?::bigint[])", filter.ids && `{${filter.ids.join()}}`],
    [`(${table.tenantId})::text = ?`, filter.tenantId],
    [`(${table.tenantId})::text = ?`, filter.pushGateway],
    [`${table.platform} = ?`, filter.platform],
    ["last_reason = ?", filter.reason],
  ].filter((condition): condition is [string, string] => condition[1] !== undefined);
  return {
    where: ["parked_at is not null", `not (${table.isHeld})`, ...conditions.map(([sql]) => sql)].join(" and "),
    values: conditions.map(([, value]) => value),
  };
}

/** The operator's view of the waiting pushes of both generations. It never says which event or person a row is about. */
export class OutboxAdmin {
  constructor(private readonly database: Database) {}

  /** Lanes without rows and suspensions are left out. It reads the whole outbox. */
  status(): Promise<LaneStatus[]> {
    return this.database.withEntities((em) => em.execute<LaneStatus[]>(STATUS));
  }

  /** The oldest first. For the next page, pass the last id as `afterId`. */
  async parked(filter: ParkedFilter, page: { limit: number; afterId?: string | undefined }): Promise<ParkedDelivery[]> {
    const parts = TABLES.map((table) => {
      const { where, values } = whereParked(table, filter);
      const text = `(
        select id, (${table.tenantId})::text as "tenantId", (${table.platform})::text as platform, attempts,
          coalesce(last_reason, '') as reason, created_at as "acceptedAt", parked_at as "parkedAt"
        from ${table.name} where ${where} and id > ? order by id limit ?)`;
      return { text, values: [...values, page.afterId ?? "0", page.limit] };
    });
    const query = `${parts.map(({ text }) => text).join(" union all ")} order by id limit ?`;
    const values = [...parts.flatMap((part) => part.values), page.limit];
    const rows = await this.database.withEntities((em) => em.execute<ParkedDelivery[]>(query, values));
    return rows.map((row) => ({ ...row, acceptedAt: new Date(row.acceptedAt), parkedAt: new Date(row.parkedAt) }));
  }

  /** Makes parked rows due again and returns their number. */
  replay(filter: ParkedFilter): Promise<number> {
    return this.change(filter, (table) => `update ${table} set parked_at = null, attempts = 0, due_at = now()`);
  }

  /** Deletes parked rows and returns their number. */
  discard(filter: ParkedFilter): Promise<number> {
    return this.change(filter, (table) => `delete from ${table}`);
  }

  private change(filter: ParkedFilter, action: (table: string) => string): Promise<number> {
    return this.database.inTransaction(async (em) => {
      let changed = 0;
      for (const table of TABLES) {
        const { where, values } = whereParked(table, filter);
        const query = `${action(table.name)} where ${where}`;
        changed += (await em.execute<{ affectedRows: number }>(query, values, "run")).affectedRows;
      }
      return changed;
    });
  }
}
