import type { Database } from "../database/database.js";
import { byteaArray, plainArray } from "../database/sql-arrays.js";
import type { KeyRing } from "../sealing/key-ring.js";

/** A registration or pusher, as a claim read it. */
export interface SealedDevice {
  readonly id: string;
  readonly context: string;
  readonly sealedSecrets: Buffer;
}

/** A_24240, A_27405: the newest keys take the place of the older ones, unless the app has registered anew since the claim. */
export async function saveRolledSecrets(
  database: Database,
  keyRing: KeyRing,
  table: "registration" | "pusher",
  rolled: readonly { readonly device: SealedDevice; readonly secrets: Buffer }[],
): Promise<void> {
  const statement = {
    name: `save-rolled-keys-of-${table}`,
    text: `
      update ${table} r set sealed_secrets = rolled.after
      from unnest($1::bigint[], $2::bytea[], $3::bytea[]) as rolled (id, before, after),
      lateral (
        select ctid from ${table} where id = rolled.id and sealed_secrets = rolled.before
        for update skip locked) as unchanged
      where r.ctid = unchanged.ctid`,
  };
  await database.run(statement, [
    plainArray(rolled.map(({ device }) => device.id)),
    byteaArray(rolled.map(({ device }) => device.sealedSecrets)),
    byteaArray(rolled.map(({ device, secrets }) => keyRing.seal(secrets, device.context))),
  ]);
}
