import type { EntityManager } from "@mikro-orm/postgresql";

const LOCK_PERSON = `
  select pg_advisory_xact_lock(hashtextextended(?, 0)), floor(extract(epoch from clock_timestamp()) * 1000) as now_ms`;

/** Makes one person's changes take turns. Returns the database's time, since renewals are compared with its sends. */
export async function lockPerson(em: EntityManager, pseudonym: string): Promise<Date> {
  const { now_ms } = await em.execute<{ now_ms: string }>(LOCK_PERSON, [pseudonym], "get");
  return new Date(Number(now_ms));
}
