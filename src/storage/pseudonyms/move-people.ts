import type { EntityManager } from "@mikro-orm/postgresql";
import type { Database } from "../database/database.js";
import type { KeyRing } from "../sealing/key-ring.js";
import { PERSON_TABLES, type PersonTable, type SealedTable } from "./person-tables.js";
import { holdingKeyRecord, type KeyRecord } from "./key-record.js";

const ROWS_PER_FETCH = 2000;

export interface Renaming {
  readonly from: string;
  readonly to: string;
}

export interface Moved {
  /** Of the tables that have a pseudonym. */
  rows: number;
  /** Values that did not open before. They are left as they are, and their rows move all the same. */
  damaged: number;
}

interface SealedRow {
  readonly id: string;
  readonly sealed: Buffer;
  readonly parts: string[];
}

const sealedColumns = ({ column, boundTo }: SealedTable): string =>
  `id::text, ${column} as sealed, array[${boundTo.map((part) => `${part}::text`).join()}] as parts`;

/** One transaction's work of giving people their new pseudonyms. */
class PeopleMover {
  readonly moved: Moved = { rows: 0, damaged: 0 };

  constructor(
    private readonly em: EntityManager,
    private readonly keyRing: KeyRing,
    private readonly fingerprint: string | null,
  ) {}

  async move(table: PersonTable, people: readonly Renaming[]): Promise<void> {
    const isSameThing = table.boundTo.map((part) => `other.${part} = t.${part}`).join(" and ");
    // A row that someone else moves meanwhile no longer matches once its lock is granted.
    const found = await this.em.execute<(SealedRow & Renaming & { is_superseded: boolean })[]>(
      `select ${sealedColumns(table)}, person.*,
         exists (select from ${table.name} other where other.pseudonym = person."to" and ${isSameThing} offset 0) as is_superseded
       from jsonb_to_recordset(?) as person ("from" text, "to" text) join ${table.name} t on pseudonym = person."from"
       where key_fingerprint is distinct from ? order by t.id for update of t`,
      [JSON.stringify(people), this.fingerprint],
    );
    // A caller that gives a wrong previous pseudonym can register an app a second time. That must not stop the move.
    for (const { id } of found.filter((row) => row.is_superseded)) {
      await this.em.execute(`delete from ${table.name} where id = ?`, [id]);
    }
    const rows = found.filter((row) => !row.is_superseded);
    if (rows.length === 0) return;
    await this.em.execute(
      `update ${table.name} t set pseudonym = new."to", key_fingerprint = ?, ${table.column} = decode(new.sealed, 'hex')
       from jsonb_to_recordset(?) as new (id bigint, "to" text, sealed text) where t.id = new.id`,
      [this.fingerprint, this.resealed(table, rows)],
    );
    for (const dependant of table.dependants) await this.moveDependants(dependant, rows);
    this.moved.rows += rows.length;
  }

  /** Through a cursor, since nothing limits how many pushes wait for one person. */
  private async moveDependants(
    table: PersonTable["dependants"][number],
    owners: readonly (SealedRow & Renaming)[],
  ): Promise<void> {
    await this.em.execute(
      `declare dependants cursor for
       select ${sealedColumns(table)}, "from", "to"
       from jsonb_to_recordset(?) as owner (owner_id bigint, "from" text, "to" text)
       join ${table.name} t on ${table.owner} = owner_id for update of t`,
      [JSON.stringify(owners.map(({ id, from, to }) => ({ owner_id: id, from, to })))],
    );
    for (let isFull = true; isFull;) {
      const rows = await this.em.execute<(SealedRow & Renaming)[]>(`fetch ${ROWS_PER_FETCH} from dependants`);
      if (rows.length === 0) break;
      await this.em.execute(
        `update ${table.name} t set ${table.column} = decode(new.sealed, 'hex')
         from jsonb_to_recordset(?) as new (id bigint, sealed text) where t.id = new.id`,
        [this.resealed(table, rows)],
      );
      isFull = rows.length === ROWS_PER_FETCH;
    }
    await this.em.execute("close dependants");
  }

  /** As JSON for `jsonb_to_recordset`. */
  private resealed({ context }: SealedTable, rows: readonly (SealedRow & Renaming)[]): string {
    return JSON.stringify(
      rows.map(({ id, sealed, parts, from, to }) => ({
        id,
        to,
        sealed: this.rebound(sealed, context(from, ...parts), context(to, ...parts)).toString("hex"),
      })),
    );
  }

  /** With a missing storage key it fails: the value is sound, and would be lost if its row moved without it. */
  private rebound(sealed: Buffer, from: string, to: string): Buffer {
    const rebound = this.keyRing.rebind(sealed, from, to);
    if (!rebound) this.moved.damaged++;
    return rebound ?? sealed;
  }
}

/** Moves all rows of these people to the record's key, in one transaction. Those that have moved already are left. */
export function movePeople(
  database: Database,
  keyRing: KeyRing,
  { revision, fingerprint }: KeyRecord,
  people: readonly Renaming[],
): Promise<Moved> {
  const distinct = [...new Map(people.map((person) => [person.from, person])).values()];
  return holdingKeyRecord(database, revision, async (em) => {
    // Every statement here is written for an index, whatever the outbox's statistics say.
    await em.execute(
      "set local enable_seqscan = off; set local enable_hashjoin = off; set local enable_mergejoin = off; set local jit = off",
    );
    const mover = new PeopleMover(em, keyRing, fingerprint);
    for (const table of PERSON_TABLES) await mover.move(table, distinct);
    return mover.moved;
  });
}
