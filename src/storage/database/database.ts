import { Code, ConnectError } from "@connectrpc/connect";
import { MikroORM, type EntityManager } from "@mikro-orm/postgresql";
import type pg from "pg";
import { Pool } from "tarn";
import { errorCode, loggable, UserError } from "../../runtime/errors.js";
import { ACQUIRE_TIMEOUT_MS, ormOptions } from "./orm.js";
import { DatabaseProblem, isPassingSqlState, isSqlState } from "./problem.js";
import { SessionGroup } from "./session-group.js";
import type { Purpose, Session } from "./session.js";
import type { DatabaseOptions } from "./url.js";

const POOL_SIZE = 10;
const PATIENCE_MS = 1500;
const MAX_DEADLOCK_RETRIES = 3;
const DEADLOCK = "40P01";
const OUR_DEFECT = /^(Type|Range|Syntax|Reference|Validation|Metadata)Error$/;

/** The pools close idle sessions sooner, so this ends only those whose client is gone. */
export const IDLE_LIMIT = { idle_session_timeout: "2min" };

// An unconfirmed commit must stay hidden. Otherwise a retry would find its idempotency key, and succeed with a push
// that no standby has.
export const HOT_PATH: Purpose = {
  name: "outbox",
  whenUnconfirmed: "leave",
  settings: {
    ...IDLE_LIMIT,
    statement_timeout: "10s",
    // The outbox grows from empty to millions of rows faster than its statistics are updated. These statements are all
    // written for an index, and a plan made while the table was empty must not scan it once it is full.
    enable_seqscan: "off",
    enable_bitmapscan: "off",
    enable_hashjoin: "off",
    enable_mergejoin: "off",
    jit: "off",
    plan_cache_mode: "force_generic_plan",
  },
};

const ENTITY_WORK: Purpose = {
  name: "entities",
  whenUnconfirmed: "leave",
  settings: { ...IDLE_LIMIT, statement_timeout: "60s", lock_timeout: "5s" },
};

/** A statement that each connection prepares once. */
export interface Statement {
  readonly name: string;
  readonly text: string;
}

interface Batches<Row> {
  readonly size: number;
  readonly stopping?: AbortSignal;
  readonly onRow?: (row: Row) => void;
}

/** A passing failure becomes UNAVAILABLE with only a code: the drivers' messages quote the statement and its values. */
function translate(error: unknown): unknown {
  const isOurs = error instanceof ConnectError || error instanceof UserError || OUR_DEFECT.test(loggable(error).type);
  if (isOurs && !(error instanceof DatabaseProblem)) return error;
  const code = errorCode(error) ?? "no connection";
  if (isSqlState(code) && !isPassingSqlState(code)) return error;
  return new ConnectError(`The database is unavailable (${code})`, Code.Unavailable);
}

/** Two pools, so that a rush of registrations or a slow report cannot hold up accepting and delivering. */
export class Database {
  /** While it is set, all work fails at once and the pools open no session. `DatabaseHealth` sets and clears it. */
  refusal: DatabaseProblem | undefined;

  private readonly orm = MikroORM.initSync(ormOptions((types) => this.openSession({ ...ENTITY_WORK, types })));
  private readonly pool = new Pool<Session>({
    min: 0,
    max: POOL_SIZE,
    create: () => this.openSession(HOT_PATH),
    validate: (session) => !session.loss,
    destroy: (session) => session.close(),
    acquireTimeoutMillis: ACQUIRE_TIMEOUT_MS,
    idleTimeoutMillis: 60_000,
    propagateCreateError: true,
  });

  private constructor(readonly sessions: SessionGroup) {}

  static async open(options: DatabaseOptions): Promise<Database> {
    const database = new Database(new SessionGroup(options, PATIENCE_MS));
    await database.orm.connect();
    return database;
  }

  /** Runs one set-based statement of the hot path, as its own transaction. */
  run<Row extends pg.QueryResultRow>(statement: Statement, values: unknown[] = []): Promise<Row[]> {
    return this.attempt(async () => {
      const session = await this.pool.acquire().promise;
      try {
        return (await session.query<Row>({ ...statement, values })).rows;
      } catch (error) {
        void session.close();
        throw error;
      } finally {
        this.pool.release(session);
      }
    });
  }

  /** Repeats a statement that returns a row for each that it changed, until it returns fewer than `size`. Returns their number. */
  async runInBatches<Row extends pg.QueryResultRow>(
    statement: Statement,
    values: unknown[],
    { size, stopping, onRow }: Batches<Row>,
  ): Promise<number> {
    let total = 0;
    for (let count = size; count >= size && !stopping?.aborted; total += count) {
      const rows = await this.run<Row>(statement, values);
      for (const row of rows) onRow?.(row);
      count = rows.length;
    }
    return total;
  }

  withEntities<T>(work: (em: EntityManager) => Promise<T>): Promise<T> {
    return this.attempt(() => work(this.orm.em.fork()));
  }

  /** `work` runs again after a deadlock. */
  inTransaction<T>(work: (em: EntityManager) => Promise<T>): Promise<T> {
    return this.withEntities((em) => em.transactional(work));
  }

  async close(): Promise<void> {
    await Promise.all([this.pool.destroy(), this.orm.close()]);
    await this.sessions.close();
  }

  private openSession(purpose: Purpose): Promise<Session> {
    return this.refusal ? Promise.reject(this.refusal) : this.sessions.open(purpose);
  }

  private async attempt<T>(work: () => Promise<T>): Promise<T> {
    for (let retries = 0; ; retries++) {
      if (this.refusal) throw translate(this.refusal);
      try {
        return await work();
      } catch (error) {
        if (errorCode(error) === DEADLOCK && retries < MAX_DEADLOCK_RETRIES) continue;
        throw translate(this.sessions.learnFrom(error) ?? error);
      }
    }
  }
}
