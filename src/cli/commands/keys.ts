import { randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import { Command } from "commander";
import { keyFingerprint } from "../../runtime/key-fingerprint.js";
import { errorCode, errorMessage, UserError } from "../../runtime/errors.js";
import { exampleText, parseCount, type JsonFlag } from "../admin/options.js";
import { counted, print, printJson, progressOf } from "../admin/output.js";
import { SettingsReader } from "../config/reader.js";
import { PREFIX } from "../config/settings.js";
import { adoptCommand, moveCommand } from "./pseudonym-keys.js";

function generate({ out, json }: JsonFlag & { out?: string }): void {
  const bytes = randomBytes(32);
  const key = bytes.toString("hex");
  const fingerprint = keyFingerprint(bytes);
  if (out === undefined) {
    if (json) printJson({ key, fingerprint });
    else print(key);
    return;
  }
  try {
    writeFileSync(out, `${key}\n`, { flag: "wx", mode: 0o600 });
  } catch (error) {
    const cause = errorCode(error) === "EEXIST" ? "it exists, and a key is never overwritten" : errorMessage(error);
    throw new UserError(`Cannot write ${out}: ${cause}`);
  }
  if (json) printJson({ file: out, fingerprint });
  else print(`Wrote ${out} (fingerprint ${fingerprint}).`);
}

async function rotate({ wait, assumeStopped, json }: JsonFlag & { wait: number; assumeStopped?: true }): Promise<void> {
  const { readStorageOptions } = await import("../config/storage.js");
  const { rotateStorageKey } = await import("../../storage/sealing/key-rotation.js");
  const { requireUsableSchema } = await import("../../storage/migrations/migrate.js");
  const storage = SettingsReader.read(process.env, readStorageOptions);
  await requireUsableSchema(storage.database);

  const report = progressOf("Re-sealed", "value");
  const result = await rotateStorageKey({
    ...storage,
    replicaWaitMs: wait * 1000,
    assumeStopped,
    onProgress: ({ resealed, total }) => report(resealed, total),
  });
  if (json) printJson({ active_key_id: result.activeKeyId, resealed: result.resealed, damaged: result.damaged });
  if (result.damaged > 0)
    throw new UserError(`${counted(result.damaged, "value")} could not be opened and kept the old key`);
  if (!json)
    print(
      `Everything is sealed with key ${result.activeKeyId}, the last in the file. Keep older keys only for backups.`,
    );
}

export function keysCommand(): Command {
  const keys = new Command("keys")
    .description("make keys, rotate the storage key, and move to a new pseudonym key")
    .addHelpText("after", exampleText("keys generate --out storage-keys.txt"));
  keys
    .command("generate")
    .description("print a new random key, for use as a storage key or as the pseudonym key")
    .option("--out <file>", "write it to a new file that only you can read")
    .option("--json", "print the result as JSON")
    .addHelpText("after", exampleText("keys generate --out pseudonym-key.txt", "keys generate >> storage-keys.txt"))
    .action(generate);
  keys
    .command("rotate")
    .summary("re-seal the database with the newest storage key")
    .description(
      `Re-seal the database with the last key in ${PREFIX}STORAGE_KEYS_FILE, in batches, while the service runs. ` +
        "If it is interrupted, run it again.",
    )
    .option("--wait <seconds>", "how long running replicas get to pick up the new key", parseCount, 120)
    .option("--assume-stopped", "do not wait for replicas that have stopped reporting, as killed ones have")
    .option("--json", "print the result as JSON")
    .addHelpText("after", exampleText("keys generate >> storage-keys.txt", "keys rotate"))
    .action(rotate);
  return keys.addCommand(moveCommand()).addCommand(adoptCommand());
}
