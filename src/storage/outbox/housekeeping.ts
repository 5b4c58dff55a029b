import type { Database } from "../database/database.js";

export const IDEMPOTENCY_HOURS = 24;
const SWEEP_BATCH = 10_000;

const FORGET_OLD_KEYS = {
  name: "forget-old-keys",
  text: `
    delete from idempotency_key where ctid = any(array(
      select ctid from idempotency_key where created_at < now() - interval '${IDEMPOTENCY_HOURS} hours'
      order by created_at limit ${SWEEP_BATCH} for update skip locked))
    returning 1`,
};

// A push that was accepted while its tenant was being removed has no lane that would claim it. It moves to its
// registration's tenant, or is deleted if that is gone. The recursion reads one index entry for each tenant.
const CLEAR_TENANTLESS_ROWS = {
  name: "clear-tenantless-rows",
  text: `
    with recursive queued (tenant_id) as (
      (select tenant_id from outbox where parked_at is null order by tenant_id limit 1)
      union all
      select (
        select tenant_id from outbox where parked_at is null and tenant_id > queued.tenant_id order by tenant_id limit 1)
      from queued where tenant_id is not null
    ), tenantless as (
      select o.id, r.tenant_id, r.platform from (select tenant_id from queued except select id from tenant) as gone,
        lateral (select id, registration_id from outbox where tenant_id = gone.tenant_id and parked_at is null offset 0) o
        left join lateral (select tenant_id, platform from registration where id = o.registration_id offset 0) r on true
    ), moved as (
      update outbox o set tenant_id = t.tenant_id, platform = t.platform
      from tenantless t where o.id = any(array(select id from tenantless)) and o.id = t.id and t.tenant_id is not null
    )
    delete from outbox where id = any(array(select id from tenantless where tenant_id is null))`,
};

/** Deletes what is no longer needed. Any number of replicas may run it at once. */
export async function sweep(database: Database, signal: AbortSignal): Promise<void> {
  await database.run(CLEAR_TENANTLESS_ROWS);
  await database.runInBatches(FORGET_OLD_KEYS, [], { size: SWEEP_BATCH, stopping: signal });
}
