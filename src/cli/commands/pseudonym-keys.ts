import { Command, InvalidArgumentError } from "commander";
import { createPseudonymiser, fingerprintAfter } from "../../gateway/pseudonym.js";
import { UnreachableError, UserError } from "../../runtime/errors.js";
import { keyFingerprint } from "../../runtime/key-fingerprint.js";
import type { DatabaseOptions } from "../../storage/database/connection.js";
import type { Database } from "../../storage/database/database.js";
import type { NextKey } from "../../storage/pseudonyms/key-move.js";
import { exampleText, parseCount, type JsonFlag } from "../admin/options.js";
import { counted, note, print, printJson, progressOf } from "../admin/output.js";
import { SettingsReader } from "../config/reader.js";
import { PREFIX } from "../config/settings.js";
import { keyFile } from "../config/values.js";

/** Gateways announce their keys every 5 seconds. */
const CALLER_SILENCE_MS = 15_000;

interface MoveFlags extends JsonFlag {
  readonly newKeyFile: string;
  readonly wait: number;
  readonly force?: true;
}

async function withOpenDatabase<T>(options: DatabaseOptions, work: (database: Database) => Promise<T>): Promise<T> {
  const { Database } = await import("../../storage/database/database.js");
  const { requireUsableSchema } = await import("../../storage/migrations/migrate.js");
  await requireUsableSchema(options);
  const database = await Database.open(options);
  try {
    return await work(database);
  } catch (error) {
    const { ConnectError } = await import("@connectrpc/connect");
    throw error instanceof ConnectError ? new UnreachableError(`${error.rawMessage}; run this again`) : error;
  } finally {
    await database.close();
  }
}

export function nextKeyIn(path: string): NextKey {
  const [key, ...others] = keyFile(path);
  if (others.length > 0) {
    throw new UserError(`${path} must hold only the new key: with the older ones, this command could tell who is who`);
  }
  return {
    pseudonymAfter: createPseudonymiser(key),
    fingerprintAfter(fingerprint) {
      if (fingerprint === keyFingerprint(key)) throw new UserError(`${path} holds an old key, not a new one`);
      return fingerprintAfter(fingerprint, key);
    },
  };
}

async function move({ newKeyFile, wait, force, json }: MoveFlags): Promise<void> {
  const { readStorageOptions } = await import("../config/storage.js");
  const { movePseudonyms } = await import("../../storage/pseudonyms/key-move.js");
  const storage = SettingsReader.read(process.env, readStorageOptions);
  const nextKey = nextKeyIn(newKeyFile);

  const report = progressOf("Moved", "registration");
  const { fingerprint, rows, damaged } = await withOpenDatabase(storage.database, (database) =>
    movePseudonyms(database, {
      keyRing: storage.keyRing,
      nextKey,
      waitMs: wait * 1000,
      silenceMs: CALLER_SILENCE_MS,
      ignoresCallers: force === true,
      onWaiting: (obstacle) => note(`Waiting: ${obstacle}`),
      onProgress: ({ moved, total }) => report(moved, total),
    }),
  );
  if (damaged > 0) note(`${counted(damaged, "sealed value")} did not open before the move, and still cannot`);
  if (json) printJson({ fingerprint, moved: rows, damaged });
  else
    print(`Every pseudonym is made with the new key (fingerprint ${fingerprint}). Gateways need the older keys too.`);
}

async function adopt(fingerprint: string, { force, json }: JsonFlag & { force?: true }): Promise<void> {
  const { readDatabaseOptions } = await import("../config/storage.js");
  const { adoptKey } = await import("../../storage/pseudonyms/key-adoption.js");
  const options = SettingsReader.read(process.env, readDatabaseOptions);
  const orphaned = await withOpenDatabase(options, (database) => adoptKey(database, fingerprint, force === true));
  if (orphaned > 0) note(`${counted(orphaned, "registration")} of another key cannot be found any more`);
  if (json) printJson({ fingerprint, orphaned });
  else print(`The database's pseudonym key has the fingerprint ${fingerprint}.`);
}

function parseFingerprint(text: string): string {
  if (!/^[0-9a-f]{16}$/i.test(text)) throw new InvalidArgumentError("It must be 16 hex characters.");
  return text.toLowerCase();
}

export function moveCommand(): Command {
  return new Command("move")
    .summary("move every pseudonym to a new pseudonym key")
    .description(
      `Move every pseudonym to a new key, while everything runs. First add that key to each gateway's ` +
        `${PREFIX}PSEUDONYM_KEY_FILE and restart them. This needs the service's database and storage keys. ` +
        "If it is interrupted, run it again.",
    )
    .requiredOption("--new-key-file <file>", "a file with the new key alone")
    .option("--wait <seconds>", "how long gateways get to announce the new key", parseCount, 120)
    .option("--force", "begin although gateways or other callers lack the new key; they are then refused")
    .option("--json", "print the result as JSON")
    .addHelpText("after", exampleText("keys move --new-key-file new-pseudonym-key/key.txt"))
    .action(move);
}

export function adoptCommand(): Command {
  return new Command("adopt")
    .summary("tell the database which pseudonym key is the right one")
    .description("Tell the database which pseudonym key is the right one. No pseudonym changes.")
    .argument("<fingerprint>", "of the keys in use, as a gateway logs it at start", parseFingerprint)
    .option("--force", "give up the registrations that were made with another key")
    .option("--json", "print the result as JSON")
    .addHelpText("after", exampleText("keys adopt 0123456789abcdef"))
    .action(adopt);
}
