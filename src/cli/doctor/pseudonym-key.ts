import type { DatabaseOptions } from "../../storage/database/connection.js";
import { Database } from "../../storage/database/database.js";
import { readKeyRecord } from "../../storage/pseudonyms/key-record.js";
import { hasPeople } from "../../storage/pseudonyms/pseudonym-store.js";
import { ok, warning, type Finding } from "./finding.js";

const SUBJECT = "pseudonym key";

/** What the database knows of the key behind its pseudonyms. */
export async function checkPseudonymKey(options: DatabaseOptions): Promise<Finding> {
  const database = await Database.open(options);
  try {
    const { fingerprint, isConfirmed, isMoving } = await readKeyRecord(database);
    if (isMoving) {
      const remedy = 'Unless it is still running, run "erp-notify keys move" again with the same key.';
      return warning(SUBJECT, `the move to fingerprint ${fingerprint} has not finished`, remedy);
    }
    if (isConfirmed) return ok(SUBJECT, `the pseudonyms are made with fingerprint ${fingerprint}`);
    if (!(await database.withEntities(hasPeople))) return ok(SUBJECT, "the first registration will record it");
    return warning(
      SUBJECT,
      "no gateway has found one of the earlier registrations yet, so a wrong key could go unnoticed",
      'Wait for traffic, or run "erp-notify keys adopt" with the fingerprint of the right key.',
    );
  } finally {
    await database.close();
  }
}
