import type { Database } from "../database/database.js";
import type { LaneLabel } from "./lane-id.js";
import type { Expired } from "../outbox/retention.js";
import type { QueueTable } from "./queue-table.js";

const BATCH = 2000;

/** Deletes every push that was accepted over `maxAgeMs` ago. Any number of replicas may run it at once. */
export async function expireQueue(
  database: Database,
  { name, tenantId, platform, isHeld }: QueueTable,
  maxAgeMs: number,
  onExpired: (expired: Expired) => void,
  stopping: AbortSignal,
): Promise<void> {
  // Ids grow with time, which spares an index. A row that is being sent goes in the next round, if it fails.
  const statement = {
    name: `expire-of-${name}`,
    text: `
      delete from ${name}
      where id = any(array(
          select id from ${name} where leased_until is null or leased_until <= now()
          order by id limit ${BATCH}))
        and created_at < now() - $1::float8 * interval '1 ms' and (leased_until is null or leased_until <= now())
      returning ${tenantId} as "tenantId", ${platform} as platform,
        case when parked_at is null then 'waiting' when ${isHeld} then 'held' else 'parked' end as kind`,
  };
  const onRow = (row: LaneLabel & Pick<Expired, "kind">): void => onExpired({ ...row, count: 1 });
  // A batch may hold younger rows too, so only an empty one is the last.
  await database.runInBatches(statement, [maxAgeMs], { size: 1, stopping, onRow });
}
