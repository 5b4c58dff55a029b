import { setTimeout as sleep } from "node:timers/promises";
import type pg from "pg";
import { UserError } from "../../runtime/errors.js";
import { withClient, type DatabaseOptions } from "../database/connection.js";
import { PERSON_TABLES } from "../pseudonyms/person-tables.js";
import { keyIdSql, UnsealError, type KeyRing } from "./key-ring.js";
import { obstacles, proveWritable } from "./replicas.js";
import { rowContext } from "./sealed-formats.js";

const BATCH_SIZE = 1000;
const REPLICA_POLL_MS = 250;
/** A replica of an earlier release cannot be seen while it reconnects, which it tries every second. */
const RECONNECT_MS = 1500;

interface SealedColumn {
  readonly name: string;
  readonly idType: string;
  readonly column: string;
  /** The SQL expressions that `context` takes. */
  readonly boundTo: readonly string[];
  readonly context: (...parts: string[]) => string;
  /** The column may be null, and a value that does not open is cleared. */
  readonly isExpendable?: true;
}

const INDEX_KEY: SealedColumn = {
  name: "index_key",
  idType: "integer",
  column: "sealed_key",
  boundTo: [],
  context: rowContext.indexKey,
};

/** Their values are bound to a pseudonym: their own row's, or their owner's. */
const SEALED_TO_PEOPLE = PERSON_TABLES.flatMap((table): SealedColumn[] => [
  { ...table, idType: "bigint", boundTo: ["pseudonym", ...table.boundTo] },
  ...table.dependants.map((dependant) => ({
    ...dependant,
    idType: "bigint",
    boundTo: [`(select pseudonym from ${table.name} p where p.id = ${dependant.owner})`, ...dependant.boundTo],
  })),
]);

const DATA_TABLES: readonly SealedColumn[] = [
  { name: "tenant", idType: "uuid", column: "sealed_credentials", boundTo: ["id"], context: rowContext.tenant },
  ...SEALED_TO_PEOPLE,
  {
    name: "registration",
    idType: "bigint",
    column: "sealed_key_identifier",
    boundTo: ["app_id", "generation"],
    context: rowContext.keyIdentifier,
    isExpendable: true,
  },
  {
    name: "ready_outbox",
    idType: "bigint",
    column: "sealed_content",
    boundTo: ["notification_id", "app_id"],
    context: rowContext.readyOutbox,
  },
];

const ALL_COLUMNS = [INDEX_KEY, ...DATA_TABLES];
const NEEDED_COLUMNS = ALL_COLUMNS.filter(({ isExpendable }) => !isExpendable);

export interface RotationOptions {
  readonly database: DatabaseOptions;
  readonly keyRing: KeyRing;
  /** How long running replicas get to pick up the new key. */
  readonly replicaWaitMs: number;
  /** Passes over replicas that do not report, as killed ones do. */
  readonly assumeStopped?: boolean | undefined;
  readonly onProgress: (progress: { resealed: number; total: number }) => void;
}

export interface RotationResult {
  readonly activeKeyId: string;
  readonly resealed: number;
  /** Values that open with no key; they are left as they are. */
  readonly damaged: number;
}

/** How many values each storage key seals. It reads every table. */
export const countByKey = (client: pg.Client): Promise<Map<string, number>> => countIn(client, ALL_COLUMNS);

async function countIn(client: pg.Client, columns: readonly SealedColumn[]): Promise<Map<string, number>> {
  const ids = columns.map(({ name, column }) => `select ${keyIdSql(column)} as id from ${name}`);
  const { rows } = await client.query<{ id: string; count: string }>(
    `select id, count(*) from (${ids.join(" union all ")}) as sealed where id is not null group by id`,
  );
  return new Map(rows.map(({ id, count }) => [id, Number(count)]));
}

/** Waits until nothing is in the way. `then` runs in the transaction of the last check. */
async function awaitReplicas(
  client: pg.Client,
  must: "have" | "use",
  { keyRing, replicaWaitMs, assumeStopped = false }: RotationOptions,
  then?: () => Promise<unknown>,
): Promise<void> {
  const giveUpAt = performance.now() + replicaWaitMs;
  for (;;) {
    // A replica that starts between the check and `then` must wait, and so finds what `then` has done.
    await client.query(then ? "begin; lock table replica in share mode" : "begin");
    const found = await obstacles(client, { keyId: keyRing.newestId, must, assumeStopped });
    if (found.length === 0) await then?.();
    await client.query("commit");
    if (found.length === 0) return;
    if (performance.now() >= giveUpAt) throw new UserError(`${found.join(". ")}. Then run this again`);
    await sleep(REPLICA_POLL_MS);
  }
}

/** Re-seals the next rows after `afterId`, in the caller's transaction. Rows that are in use are passed over. */
async function resealBatch(
  client: pg.Client,
  keyRing: KeyRing,
  { name, idType, column, boundTo, context, isExpendable }: SealedColumn,
  afterId: unknown,
): Promise<{ resealed: number; damaged: number; lastId: unknown }> {
  const { rows } = await client.query<{ id: unknown; sealed: Buffer; parts: string[] }>(
    `select id, ${column} as sealed, array[${boundTo.map((part) => `${part}::text`).join()}]::text[] as parts from ${name}
     where ($1::${idType} is null or id > $1) and ${keyIdSql(column)} <> $2
     order by id limit ${BATCH_SIZE} for no key update skip locked`,
    [afterId, keyRing.activeId],
  );
  const resealed = rows.flatMap<{ id: unknown; sealed: Buffer | null }>(({ id, sealed, parts }) => {
    try {
      return [{ id, sealed: keyRing.seal(keyRing.open(sealed, context(...parts)), context(...parts)) }];
    } catch (error) {
      if (!(error instanceof UnsealError)) throw error;
      return isExpendable ? [{ id, sealed: null }] : [];
    }
  });
  await client.query(
    `update ${name} t set ${column} = new.sealed from unnest($1::${idType}[], $2::bytea[]) as new (id, sealed) where t.id = new.id`,
    [resealed.map(({ id }) => id), resealed.map(({ sealed }) => sealed)],
  );
  return { resealed: resealed.length, damaged: rows.length - resealed.length, lastId: rows.at(-1)?.id };
}

/** One pass in batches, each its own transaction. Returns the number of damaged values. */
async function resealTable(
  client: pg.Client,
  keyRing: KeyRing,
  table: SealedColumn,
  onResealed: (count: number) => void,
): Promise<number> {
  let damaged = 0;
  for (let afterId: unknown = null; afterId !== undefined;) {
    await client.query("begin");
    const batch = await resealBatch(client, keyRing, table, afterId);
    await client.query("commit");
    if (batch.resealed > 0) onResealed(batch.resealed);
    damaged += batch.damaged;
    afterId = batch.lastId;
  }
  return damaged;
}

/** Makes the ring's newest key the active one and re-seals everything with it. Run again, it carries on. */
export function rotateStorageKey(options: RotationOptions): Promise<RotationResult> {
  const { keyRing, onProgress } = options;
  const activeKeyId = keyRing.newestId;
  const countOld = (counts: Map<string, number>): number =>
    [...counts].reduce((sum, [id, count]) => sum + (id === activeKeyId ? 0 : count), 0);
  const lacking = (counts: Map<string, number>): string[] =>
    [...counts.keys()].filter((id) => !keyRing.ids.includes(id));

  return withClient(options.database, async (client) => {
    const counts = await countByKey(client);
    const missing = lacking(counts).length === 0 ? [] : lacking(await countIn(client, NEEDED_COLUMNS));
    if (missing.length > 0) {
      throw new UserError(
        `Data is sealed with storage key ${missing.join(", ")}, which the key file lacks; put it back first`,
      );
    }
    const total = countOld(counts);
    let resealed = 0;
    const advance = (count: number): void =>
      onProgress({ resealed: (resealed += count), total: Math.max(total, resealed) });

    keyRing.activate(activeKeyId);
    await awaitReplicas(client, "have", options);
    await sleep(RECONNECT_MS);
    await awaitReplicas(client, "have", options, async () => {
      await client.query("select from index_key for no key update");
      const switched = await resealBatch(client, keyRing, INDEX_KEY, null);
      if (switched.resealed > 0) advance(switched.resealed);
    });
    await awaitReplicas(client, "use", options);
    let damaged: number;
    // Further passes catch rows that were in use, and writes that were under way at the switch.
    do {
      damaged = 0;
      for (const table of ALL_COLUMNS) damaged += await resealTable(client, keyRing, table, advance);
      await sleep(REPLICA_POLL_MS);
    } while (countOld(await countByKey(client)) > damaged);
    // The old key is deleted after this, so the standby must also have what an interrupted run wrote.
    await proveWritable(client);
    return { activeKeyId, resealed, damaged };
  });
}
