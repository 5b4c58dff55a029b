import { UserError } from "../../runtime/errors.js";
import type { Database } from "../database/database.js";
import { PseudonymKeyCallerEntity } from "../entities/keys.js";
import { changeKeyRecord, readKeyRecord } from "./key-record.js";
import { countPersonRows } from "./person-tables.js";

/**
 * Records the operator's word for which key the pseudonyms are made with, and changes none of them. Returns how many rows
 * are known to belong to another key; if there are any, it needs `mayOrphan`.
 */
export async function adoptKey(database: Database, fingerprint: string, mayOrphan: boolean): Promise<number> {
  const record = await readKeyRecord(database);
  if (record.isConfirmed && record.fingerprint === fingerprint) return 0;
  if (record.isMoving) throw new UserError('A move is under way; finish it with "erp-notify keys move" first');

  const caller = await database.withEntities((em) => em.findOne(PseudonymKeyCallerEntity, { fingerprint }));
  if (caller?.previousFingerprint && !mayOrphan) {
    throw new UserError(
      `${fingerprint} includes a key that a gateway has added, and adopting moves no pseudonym to it. ` +
        `Without that key, its fingerprint is ${caller.previousFingerprint}`,
    );
  }

  // A confirmed key also owns the rows that name no key.
  const count = await countPersonRows(database, "coalesce(key_fingerprint <> ?, ?)", [fingerprint, record.isConfirmed]);
  if (count > 0 && !mayOrphan) {
    throw new UserError(
      `${count} registration(s) were made with another key (the database has ${record.fingerprint}), and would not be ` +
        'found again. To keep them, use "erp-notify keys move"; to give them up, add --force',
    );
  }
  const adopted = { fingerprint, isConfirmed: true, earlierFingerprints: [] };
  const isChanged = await changeKeyRecord(database, record.revision, () => adopted);
  return isChanged ? count : adoptKey(database, fingerprint, mayOrphan);
}
