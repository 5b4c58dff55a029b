import type { EntityManager } from "@mikro-orm/postgresql";
import type { Database } from "../database/database.js";
import type { KeyRing } from "../sealing/key-ring.js";
import { changeKeyRecord, readKeyRecord, type KeyRecord } from "./key-record.js";
import { movePeople, type Renaming } from "./move-people.js";
import { PERSON_TABLES } from "./person-tables.js";

/** Stands in the list of callers for those that announce no key. */
export const NO_KEY = "none";

const inEveryTable = (condition: string): string =>
  `${PERSON_TABLES.map(({ name }) => `select from ${name} where ${condition}`).join(" union all ")} limit 1`;

const FIND_UNMARKED = {
  name: "find-unmarked-registration",
  text: inEveryTable("pseudonym = any($1::text[]) and key_fingerprint is null"),
};

// A note that is lost is written again within seconds, so the commit waits for no disk or standby.
const NOTE_CALLER = {
  name: "note-pseudonym-key-caller",
  text: `
    insert into pseudonym_key_caller (fingerprint, previous_fingerprint, seen_at)
    select $1, $2, now() where set_config('synchronous_commit', 'off', true) = 'off'
    on conflict (fingerprint) do update set seen_at = excluded.seen_at`,
};

/** Pushers count too. */
export async function hasPeople(em: EntityManager): Promise<boolean> {
  return (await em.execute(inEveryTable("true"))).length > 0;
}

/** What the running service does with the record of the pseudonym key. */
export class PseudonymStore {
  constructor(
    private readonly database: Database,
    private readonly keyRing: KeyRing,
  ) {}

  read(): Promise<KeyRecord> {
    return readKeyRecord(this.database);
  }

  /**
   * For a record that is not confirmed. A key is confirmed if one of its pseudonyms finds a registration that was stored
   * without an announced key, which a wrong key cannot do. Failing that, the first key to register is recorded; if
   * there are earlier registrations, only until another key finds one of those. Says whether to read the record again.
   */
  async learn(record: KeyRecord, fingerprint: string, pseudonyms: string[], isRegistering: boolean): Promise<boolean> {
    const isProven = (await this.database.run(FIND_UNMARKED, [pseudonyms])).length > 0;
    if (!isProven && !(isRegistering && record.fingerprint === null)) return false;
    await changeKeyRecord(this.database, record.revision, async (em) => ({
      fingerprint,
      isConfirmed: isProven || !(await hasPeople(em)),
    }));
    return true;
  }

  async move(record: KeyRecord, people: readonly Renaming[]): Promise<void> {
    await movePeople(this.database, this.keyRing, record, people);
  }

  /** Tells a move that is waiting to begin which keys a caller has. */
  async noteCaller(fingerprint: string, previous: string | undefined): Promise<void> {
    await this.database.run(NOTE_CALLER, [fingerprint, previous]);
  }
}
