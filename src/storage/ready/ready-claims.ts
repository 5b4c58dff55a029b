import type { Database } from "../database/database.js";
import { plainArray } from "../database/sql-arrays.js";
import {
  claimRows,
  claimStatements,
  type Claimed,
  type ClaimedRow,
  type Lease,
  type LeasedRow,
  type LeaseRequest,
} from "../queues/leases.js";
import { leaseKeys } from "../queues/settling.js";
import type { KeyRing } from "../sealing/key-ring.js";
import { decodeReadyContent, rowContext, type ReadyContent } from "../sealing/sealed-formats.js";
import type { Route } from "../tenants/tenant-directory.js";

export interface ClaimedPush extends ClaimedRow {
  readonly deviceId: string;
  readonly appId: string;
  readonly content: ReadyContent;
}

interface ClaimRow extends LeasedRow {
  device_id: string;
  app_id: string;
  sealed_content: Buffer;
}

// A Push Gateway knows no people, so each device stands for one.
const CLAIM = claimStatements({
  table: "ready_outbox",
  isInLane: "lane = $6",
  isNotOfSkippedDevice: "device_id <> all($5::uuid[])",
  isNotOfSkippedPerson: "device_id not in (select unnest($5::uuid[]))",
  columns: "device_id, app_id, sealed_content",
  result: "select *, 0 as generation from claimed",
});

const REDIRECT = {
  name: "redirect-ready",
  text: `
    update ready_outbox o set lease = null, leased_until = null, lane = coalesce(s.lane, o.lane),
      parked_at = case when s.lane is null then now() end, held_under = case when s.lane is null then 0 end,
      last_reason = case when s.lane is null then 'NoRoute' else last_reason end
    from unnest($1::bigint[], $2::uuid[], $3::text[]) as s (id, lease, lane)
    where o.id = any($1::bigint[]) and o.id = s.id and o.lease = s.lease`,
};

const RELEASE_BATCH = 2000;
const RELEASE_HELD = {
  name: "release-held-ready",
  text: `
    update ready_outbox set held_under = null, parked_at = null, attempts = 0, due_at = now()
    where id = any(array(
      select o.id from unnest($1::text[], $2::bigint[]) as route (app_id, setup), lateral (
        select id from ready_outbox where app_id = route.app_id and held_under < route.setup
        order by app_id, held_under for update skip locked) as o
      limit ${RELEASE_BATCH}))
    returning 1`,
};

/** How a Push Gateway takes its waiting pushes, and keeps them with their app's route. */
export class ReadyClaims {
  constructor(
    private readonly database: Database,
    private readonly keyRing: KeyRing,
  ) {}

  claim(lane: string, request: LeaseRequest): Promise<Claimed<ClaimedPush>> {
    return claimRows(this.database, CLAIM, request, [lane], (row: ClaimRow) => {
      const opened = this.keyRing.open(row.sealed_content, rowContext.readyOutbox(row.notification_id, row.app_id));
      return { deviceId: row.device_id, appId: row.app_id, content: decodeReadyContent(opened) };
    });
  }

  /** Moves leased rows to another lane. One without a lane is held until its app has a route again. */
  async redirect(moves: readonly { lease: Lease; lane: string | undefined }[]): Promise<void> {
    await this.database.run(REDIRECT, [...leaseKeys(moves.map(({ lease }) => lease)), moves.map(({ lane }) => lane)]);
  }

  /** Makes the pushes due that were held before their route's tenant last changed. */
  async releaseHeld(routes: readonly Route[], stopping: AbortSignal): Promise<void> {
    const values = [routes.map(({ appId }) => appId), plainArray(routes.map(({ setup }) => setup))];
    await this.database.runInBatches(RELEASE_HELD, values, { size: RELEASE_BATCH, stopping });
  }
}
