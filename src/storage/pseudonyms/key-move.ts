// The operator's move to a new pseudonym key. docs/keys.md has the procedure, and architecture.md why it is safe.
import { setTimeout as sleep } from "node:timers/promises";
import { raw } from "@mikro-orm/postgresql";
import { UserError } from "../../runtime/errors.js";
import type { Database } from "../database/database.js";
import type { KeyRing } from "../sealing/key-ring.js";
import { changeKeyRecord, KeyRecordChangedError, readKeyRecord, type KeyRecord } from "./key-record.js";
import { movePeople, type Moved } from "./move-people.js";
import { countPersonRows, PERSON_TABLES } from "./person-tables.js";
import { findObstacle, shutOutEarlierReleases } from "./move-conditions.js";

const BATCH_SIZE = 500;
const POLL_MS = 250;

/** What the new key makes of the old pseudonyms and of the old fingerprint. */
export interface NextKey {
  readonly pseudonymAfter: (pseudonym: string) => string;
  readonly fingerprintAfter: (fingerprint: string) => string;
}

export interface MoveOptions {
  readonly keyRing: KeyRing;
  readonly nextKey: NextKey;
  /** How long gateways and replicas get to become fit for the move. */
  readonly waitMs: number;
  /** A caller that has been silent for this long counts as gone. */
  readonly silenceMs: number;
  /** Begins whichever keys the callers have. */
  readonly ignoresCallers: boolean;
  readonly onWaiting: (obstacle: string) => void;
  readonly onProgress: (progress: { moved: number; total: number }) => void;
}

export interface MoveResult extends Moved {
  readonly fingerprint: string;
}

const now = (): Date => raw("now()");

/** Whether the last move was to this key. An older key is refused: no gateway takes a file that has a key twice. */
function isMadeWith({ fingerprint, earlierFingerprints }: KeyRecord, key: NextKey): boolean {
  const history = [fingerprint, ...earlierFingerprints];
  const movesAgo = earlierFingerprints.findIndex((earlier, index) => key.fingerprintAfter(earlier) === history[index]);
  if (movesAgo > 0) throw new UserError("The pseudonyms have moved to this key already, and on to a later one");
  return movesAgo === 0;
}

function requireMovable({ fingerprint, isConfirmed, isMoving }: KeyRecord): string {
  if (isMoving) {
    throw new UserError(`A move to another key (fingerprint ${fingerprint}) is under way; finish that one first`);
  }
  if (fingerprint === null || !isConfirmed) {
    throw new UserError(
      'The database has not confirmed its present pseudonym key; name it with "erp-notify keys adopt" first',
    );
  }
  return fingerprint;
}

/** Returns the record once it names the new key, whether this run or an earlier one has put it there. */
async function begin(database: Database, options: MoveOptions): Promise<KeyRecord> {
  const giveUpAt = performance.now() + options.waitMs;
  for (let reported: string | undefined; ;) {
    const record = await readKeyRecord(database);
    if (isMadeWith(record, options.nextKey)) return record;
    const present = requireMovable(record);
    const fingerprint = options.nextKey.fingerprintAfter(present);
    const obstacle = await findObstacle(database, fingerprint, options);
    if (obstacle === undefined) {
      await changeKeyRecord(database, record.revision, async (em) => {
        await shutOutEarlierReleases(em);
        return {
          fingerprint,
          earlierFingerprints: [present, ...record.earlierFingerprints],
          isMoving: true,
          movedAt: now(),
        };
      });
      continue;
    }
    if (performance.now() >= giveUpAt) throw new UserError(`The move has not begun: ${obstacle}`);
    if (obstacle !== reported) options.onWaiting(obstacle);
    reported = obstacle;
    await sleep(POLL_MS);
  }
}

function countUnmoved(database: Database, { fingerprint }: KeyRecord): Promise<number> {
  return countPersonRows(database, "key_fingerprint is distinct from ?", [fingerprint]);
}

/** One pass is enough: since the move began, no row can be written under the old key. */
async function* unmovedPseudonyms(database: Database, { fingerprint }: KeyRecord): AsyncGenerator<string[]> {
  for (const { name } of PERSON_TABLES) {
    const statement = {
      name: `page-of-${name}`,
      text: `select id, pseudonym, key_fingerprint from ${name} where id > $1 order by id limit ${BATCH_SIZE}`,
    };
    for (let afterId: string | undefined = "-1"; afterId !== undefined;) {
      const page: { id: string; pseudonym: string; key_fingerprint: string | null }[] = await database.run(statement, [
        afterId,
      ]);
      const unmoved = page.filter((row) => row.key_fingerprint !== fingerprint);
      if (unmoved.length > 0) yield unmoved.map(({ pseudonym }) => pseudonym);
      afterId = page.at(-1)?.id;
    }
  }
}

/** Moves every pseudonym to the new key, in batches. Run again with the same key, it carries on or does nothing. */
export async function movePseudonyms(database: Database, options: MoveOptions): Promise<MoveResult> {
  const { keyRing, nextKey, onProgress } = options;
  const record = await begin(database, options);
  const result = { fingerprint: record.fingerprint ?? "", rows: 0, damaged: 0 };
  if (!record.isMoving) return result;

  const total = await countUnmoved(database, record);
  onProgress({ moved: 0, total });
  try {
    for await (const pseudonyms of unmovedPseudonyms(database, record)) {
      const people = pseudonyms.map((from) => ({ from, to: nextKey.pseudonymAfter(from) }));
      const { rows, damaged } = await movePeople(database, keyRing, record, people);
      result.rows += rows;
      result.damaged += damaged;
      onProgress({ moved: result.rows, total });
    }
    if (await changeKeyRecord(database, record.revision, () => ({ isMoving: false, movedAt: now() }))) return result;
  } catch (error) {
    if (!(error instanceof KeyRecordChangedError)) throw error;
  }
  const { fingerprint, isMoving } = await readKeyRecord(database);
  // Another run with this key was quicker.
  if (fingerprint === record.fingerprint && !isMoving) return result;
  throw new UserError(`The database's pseudonym key has changed meanwhile, to fingerprint ${fingerprint}`);
}
