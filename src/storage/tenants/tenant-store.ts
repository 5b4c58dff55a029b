import { randomUUID } from "node:crypto";
import { LockMode, type EntityManager } from "@mikro-orm/postgresql";
import type { TenantCredentials } from "../../protocol/credentials.js";
import type { Mapping } from "../../protocol/mapping.js";
import { invalidArgument } from "../../runtime/rpc/validation.js";
import { TENANTS_CHANNEL } from "../database/change-feed.js";
import type { Database } from "../database/database.js";
import { RegistrationEntity, SuspensionEntity, TenantEntity, type TenantRow } from "../entities/registrations.js";
import { UnsealError, type KeyRing } from "../sealing/key-ring.js";
import { decodeCredentials, encodeCredentials, rowContext } from "../sealing/sealed-formats.js";

export type AppRoute = TenantRow["routes"][number];

export interface TenantSettings {
  readonly name: string;
  readonly mapping: Mapping;
  readonly credentials: TenantCredentials;
  /** Only a Push Gateway uses them. */
  readonly routes: readonly AppRoute[];
}

export interface Tenant extends TenantSettings {
  readonly id: string;
  readonly revision: number;
  readonly createdAt: Date;
  readonly updatedAt: Date;
  /** Why its credentials do not open. It then has none, so that its pushes are still accepted, and wait. */
  readonly unsealError?: UnsealError;
}

export interface RegistrationCounts {
  readonly all: number;
  readonly suspended: number;
}

const REVISIONS = { name: "tenant-revisions", text: "select id, revision from tenant order by id" };

const READ = {
  name: "read-tenant",
  text: `
    select id, name, mapping, sealed_credentials as "sealedCredentials", routes, revision,
      created_at as "createdAt", updated_at as "updatedAt"
    from tenant where id = $1`,
};

const REMOVAL_BATCH = 2000;
const REMOVE_SOME_REGISTRATIONS = {
  name: "remove-some-registrations",
  text: `
    delete from registration
    where id = any(array(select id from registration where tenant_id = $1 limit ${REMOVAL_BATCH})) returning 1`,
};

const WAKE_BUFFERED = `
  update outbox set due_at = now(), not_before = null
  where id in (
    select id from outbox
    where tenant_id = ? and parked_at is null and due_at > now() and lease is null
    for update skip locked)`;

/** Every replica hears of the change when the transaction commits. */
async function announceChange(em: EntityManager): Promise<void> {
  await em.execute(`notify ${TENANTS_CHANNEL}`);
}

async function requireUnclaimed(em: EntityManager, id: string, routes: readonly AppRoute[]): Promise<void> {
  if (routes.length === 0) return;
  await em.execute("select pg_advisory_xact_lock(hashtext('erp-notify'), hashtext('routes'))");
  for (const other of await em.find(TenantEntity, { id: { $ne: id } })) {
    const taken = other.routes.find(({ appId }) => routes.some((route) => route.appId === appId));
    if (taken) throw invalidArgument("routes", `${taken.appId} belongs to tenant ${other.id}; remove it there first`);
  }
}

/** Tenants in the database (A_24247). Ids must be UUIDs. */
export class TenantStore {
  constructor(
    private readonly database: Database,
    private readonly keyRing: KeyRing,
  ) {}

  create(settings: TenantSettings): Promise<Tenant> {
    return this.database.inTransaction(async (em) => {
      const id = randomUUID();
      await requireUnclaimed(em, id, settings.routes);
      const now = new Date();
      const row = em.create(TenantEntity, {
        id,
        ...this.columns(id, settings),
        revision: 1,
        createdAt: now,
        updatedAt: now,
      });
      await announceChange(em);
      return this.toTenant(row);
    });
  }

  /** Accepting waits for this after a change, so it runs on the hot path's pool. */
  async get(id: string): Promise<Tenant | undefined> {
    const [row] = await this.database.run<TenantRow>(READ, [id]);
    return row && this.toTenant(row);
  }

  async list(): Promise<Tenant[]> {
    const rows = await this.database.withEntities((em) => em.findAll(TenantEntity, { orderBy: { createdAt: "asc" } }));
    return rows.map((row) => this.toTenant(row));
  }

  /** The revision of every tenant, by id. */
  async revisions(): Promise<Map<string, number>> {
    const rows = await this.database.run<{ id: string; revision: number }>(REVISIONS);
    return new Map(rows.map(({ id, revision }) => [id, revision]));
  }

  /** Applies `change` under a lock, lifts the suspensions and makes waiting pushes due. If `change` throws, nothing changes. */
  update(id: string, change: (tenant: Tenant) => TenantSettings): Promise<Tenant | undefined> {
    return this.database.inTransaction(async (em) => {
      const row = await em.findOne(TenantEntity, id, { lockMode: LockMode.PESSIMISTIC_WRITE });
      if (!row) return undefined;
      const tenant = this.toTenant(row);
      // A missing key can be put back, and then the credentials must still be there. Damaged ones may be replaced.
      if (tenant.unsealError?.code === "StorageKeyMissing") throw tenant.unsealError;
      const settings = change(tenant);
      await requireUnclaimed(em, id, settings.routes);
      Object.assign(row, this.columns(id, settings), {
        revision: row.revision + 1,
        // It must grow whatever the clocks say, since it is the routes' `setup`.
        updatedAt: new Date(Math.max(Date.now(), row.updatedAt.getTime() + 1)),
      });
      await em.execute(WAKE_BUFFERED, [id]);
      await announceChange(em);
      return this.toTenant(row);
    });
  }

  countRegistrations({ id, revision }: Tenant): Promise<RegistrationCounts> {
    return this.database.withEntities(async (em) => ({
      all: await em.count(RegistrationEntity, { tenant: id }),
      suspended: await em.count(SuspensionEntity, { tenantId: id, tenantRevision: revision }),
    }));
  }

  /** Returns how many registrations went with the tenant, or undefined if there is no such tenant. */
  async remove(id: string): Promise<number | undefined> {
    // Most go beforehand and in batches, so that no lock is held for long.
    const removed = await this.database.runInBatches(REMOVE_SOME_REGISTRATIONS, [id], { size: REMOVAL_BATCH });
    return this.database.inTransaction(async (em) => {
      if (!(await em.findOne(TenantEntity, id, { lockMode: LockMode.PESSIMISTIC_WRITE }))) return undefined;
      const latecomers = await em.nativeDelete(RegistrationEntity, { tenant: id });
      await em.nativeDelete(TenantEntity, id);
      await announceChange(em);
      return removed + latecomers;
    });
  }

  private columns(
    id: string,
    settings: TenantSettings,
  ): Pick<TenantRow, "name" | "mapping" | "routes" | "sealedCredentials"> {
    return {
      name: settings.name,
      mapping: JSON.stringify(settings.mapping),
      routes: settings.routes,
      sealedCredentials: this.keyRing.seal(encodeCredentials(settings.credentials), rowContext.tenant(id)),
    };
  }

  private toTenant({
    id,
    name,
    mapping,
    routes,
    sealedCredentials,
    revision,
    createdAt,
    updatedAt,
  }: TenantRow): Tenant {
    const tenant = { id, name, mapping: JSON.parse(mapping) as Mapping, routes, revision, createdAt, updatedAt };
    try {
      return { ...tenant, credentials: decodeCredentials(this.keyRing.open(sealedCredentials, rowContext.tenant(id))) };
    } catch (error) {
      if (!(error instanceof UnsealError)) throw error;
      return { ...tenant, credentials: {}, unsealError: error };
    }
  }
}
