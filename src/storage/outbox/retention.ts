// How held and parked pushes and suspended registrations end. Any number of replicas may run this at once.
import type { Platform } from "../../protocol/platform.js";
import type { Database } from "../database/database.js";
import type { LaneLabel, LaneRevision } from "../queues/lane-id.js";

const BATCH = 2000;

export const EXPIRY_KINDS = ["registration", "held", "parked", "without-credentials", "waiting"] as const;

export interface Expired extends LaneLabel {
  readonly kind: (typeof EXPIRY_KINDS)[number];
  readonly count: number;
}

// Changing a tenant voids its suspensions at once, by raising its revision. These two clear up after that.
const RELEASE_LIFTED = {
  name: "release-lifted",
  text: `
    update outbox set held_revision = null, parked_at = null, attempts = 0, due_at = now()
    where id = any(array(
      select o.id from tenant t, lateral (
        select id from outbox where tenant_id = t.id and held_revision < t.revision
        order by tenant_id, held_revision for update skip locked) as o
      limit ${BATCH}))
    returning 1`,
};

const FORGET_LIFTED = {
  name: "forget-lifted",
  text: `
    delete from suspension where registration_id = any(array(
      select s.registration_id from tenant t, lateral (
        select registration_id from suspension where tenant_id = t.id and tenant_revision < t.revision
        for update skip locked) as s
      limit ${BATCH}))
    returning 1`,
};

const CUT_OFF = "now() - $1::float8 * interval '1 ms'";

const EXPIRE_PUSHES = {
  name: "expire-pushes",
  text: `
    delete from outbox where id = any(array(
      select id from outbox where parked_at < ${CUT_OFF} order by parked_at limit ${BATCH} for update skip locked))
    returning tenant_id, platform, case when held_revision is null then 'parked' else 'held' end as kind`,
};

// Comparing the generation spares a registration whose app registers anew during this statement.
const EXPIRE_REGISTRATIONS = {
  name: "expire-registrations",
  text: `
    delete from registration r
    where id = any(array(
        select registration_id from suspension s
        where suspended_at < ${CUT_OFF} and tenant_revision = (select revision from tenant where id = s.tenant_id)
        order by suspended_at limit ${BATCH}))
      and generation = (select generation from suspension where registration_id = r.id)
    returning tenant_id, platform, 'registration' as kind,
      (select count(*)::integer from outbox where registration_id = r.id) as pushes`,
};

const EXPIRE_WITHOUT_CREDENTIALS = {
  name: "expire-without-credentials",
  text: `
    delete from outbox where id = any(array(
      select id from outbox
      where tenant_id = $2 and platform = $3 and parked_at is null and due_at < ${CUT_OFF}
        and exists (select from tenant where id = $2 and revision = $4)
      order by due_at limit ${BATCH} for update skip locked))
    returning tenant_id, platform, 'without-credentials' as kind`,
};

interface ExpiredRow {
  tenant_id: string;
  platform: Platform;
  kind: Expired["kind"];
  /** Those that went with a registration. */
  pushes?: number;
}

export class Retention {
  constructor(private readonly database: Database) {}

  /** Makes the pushes due that were held under an earlier revision of their tenant. */
  async releaseLifted(stopping: AbortSignal): Promise<void> {
    for (const statement of [RELEASE_LIFTED, FORGET_LIFTED]) {
      await this.database.runInBatches(statement, [], { size: BATCH, stopping });
    }
  }

  /** Deletes what has been undeliverable for `retentionMs`. `lanesWithoutCredentials` have no worker. */
  async expire(
    retentionMs: number,
    lanesWithoutCredentials: readonly LaneRevision[],
    onExpired: (expired: Expired) => void,
    stopping: AbortSignal,
  ): Promise<void> {
    function report({ tenant_id: tenantId, platform, kind, pushes }: ExpiredRow): void {
      onExpired({ tenantId, platform, kind, count: 1 });
      if (pushes) onExpired({ tenantId, platform, kind: "held", count: pushes });
    }
    const batches = { size: BATCH, stopping, onRow: report };
    await this.database.runInBatches(EXPIRE_PUSHES, [retentionMs], batches);
    await this.database.runInBatches(EXPIRE_REGISTRATIONS, [retentionMs], batches);
    for (const { tenantId, platform, tenantRevision } of lanesWithoutCredentials) {
      const values = [retentionMs, tenantId, platform, tenantRevision];
      await this.database.runInBatches(EXPIRE_WITHOUT_CREDENTIALS, values, batches);
    }
  }
}
