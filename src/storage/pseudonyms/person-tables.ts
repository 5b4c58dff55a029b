// The tables whose rows are a person's.
import type { Database } from "../database/database.js";
import { rowContext } from "../sealing/sealed-formats.js";

/** A table with a bigint `id` and a value that is sealed to a pseudonym. */
export interface SealedTable {
  readonly name: string;
  readonly column: string;
  /** The columns that `context` takes after the pseudonym. */
  readonly boundTo: readonly string[];
  readonly context: (pseudonym: string, ...parts: string[]) => string;
}

/** It also has the columns `pseudonym` and `key_fingerprint`, and `boundTo` tells one person's rows apart. */
export interface PersonTable extends SealedTable {
  /** Their rows are sealed to the pseudonym of the row here that `owner` names. */
  readonly dependants: readonly (SealedTable & { readonly owner: string })[];
}

/** A move of pseudonyms and a rotation of the storage key both go by this. */
export const PERSON_TABLES: readonly PersonTable[] = [
  {
    name: "registration",
    column: "sealed_secrets",
    boundTo: ["app_id"],
    context: rowContext.registration,
    dependants: [
      {
        name: "outbox",
        owner: "registration_id",
        column: "sealed_event",
        boundTo: ["notification_id", "registration_id"],
        context: (pseudonym, id, registrationId) => rowContext.outbox(id, registrationId, pseudonym),
      },
    ],
  },
  {
    name: "pusher",
    column: "sealed_secrets",
    boundTo: ["device_digest"],
    context: rowContext.pusher,
    dependants: [
      {
        name: "pusher_outbox",
        owner: "device_id",
        column: "sealed_content",
        boundTo: ["notification_id", "device_id"],
        context: (pseudonym, id, pusherId) => rowContext.pusherOutbox(id, pusherId, pseudonym),
      },
    ],
  },
];

/** `condition` is about `key_fingerprint`. */
export async function countPersonRows(database: Database, condition: string, values: unknown[]): Promise<number> {
  const rows = PERSON_TABLES.map(({ name }) => `select key_fingerprint from ${name}`).join(" union all ");
  const query = `select count(*)::integer from (${rows}) as person where ${condition}`;
  return (await database.withEntities((em) => em.execute<{ count: number }>(query, values, "get"))).count;
}
