import { Socket } from "node:net";
import pg from "pg";
import { DatabaseProblem } from "./problem.js";
import { pinning, type Settings } from "./settings.js";
import type { Host } from "./url.js";

const GOODBYE_TIMEOUT_MS = 1000;
/** SQL_ASCII stores our UTF-8 as it comes. */
const USABLE_ENCODINGS = ["UTF8", "SQL_ASCII"];

/** Keeps the defaults away from statements that run before the pinning, and leaves nothing behind in a pooler. */
const UNPINNED = "set local statement_timeout = 0; set transaction isolation level read committed;";

/** Differs for every server, and for every start of one. */
export const SERVER_ID_SQL = "extract(epoch from pg_postmaster_start_time())::text";

const FACTS = `
  select pg_backend_pid() as pid, ${SERVER_ID_SQL} as "serverId", extract(epoch from now())::text as "openedAt",
    pg_is_in_recovery() as "isStandby", current_setting('default_transaction_read_only')::boolean as "isReadOnly",
    current_setting('server_encoding') as encoding, current_setting('session_replication_role') as "replicationRole"`;

/** The server's process behind a session. */
export interface Backend {
  readonly pid: number;
  readonly serverId: string;
  /** In epoch seconds, by the server's clock. A process that started later only has the same pid. */
  readonly openedAt: string;
}

interface Facts extends Backend {
  readonly isStandby: boolean;
  readonly isReadOnly: boolean;
  readonly encoding: string;
  readonly replicationRole: string;
}

/** What a session is for. */
export interface Purpose {
  /** Shown in `pg_stat_activity`, unless the URL has an `application_name`. */
  readonly name: string;
  readonly settings?: Settings;
  readonly types?: pg.CustomTypesConfig | undefined;
  /** Whether to test a pooler's mode, which takes a second connection for a moment. */
  readonly testsPooler?: boolean;
  /**
   * What becomes of a commit that no synchronous standby confirms. It `wait`s; or it fails and we `leave` the server's
   * process waiting; or it fails and we `end` that process, which shows the unconfirmed commit to other sessions.
   */
  readonly whenUnconfirmed: "wait" | "leave" | "end";
}

/** One connection. Those that last are made by `SessionGroup`. */
export class Session extends pg.Client {
  // pg has these, but its types do not.
  declare readonly processID: number;
  declare readonly readyForQuery: boolean;
  declare readonly connectionParameters: { readonly application_name?: string };

  backend: Backend | undefined;
  isBehindPooler = false;
  /** Why it broke or was dropped. */
  loss: DatabaseProblem | undefined;

  constructor(
    readonly target: Host,
    readonly purpose: Purpose,
  ) {
    super({
      ...target.config,
      types: purpose.types,
      fallback_application_name: `erp-notify ${purpose.name}`,
      keepAlive: true,
      keepAliveInitialDelayMillis: 10_000,
    });
    // A statement under way fails too, and reports it.
    this.on("error", (error) => (this.loss ??= DatabaseProblem.unreachable(target.address, error)));
  }

  get awaitsAnswer(): boolean {
    return !this.readyForQuery && !this.loss;
  }

  get bytesRead(): number {
    const { stream } = this.connection;
    return stream instanceof Socket ? stream.bytesRead : 0;
  }

  /** Connects and runs `first`, within the host's time for connecting. If that fails, the session is dropped. */
  async start<T>(first: () => Promise<T>): Promise<T> {
    const { address, connectTimeoutMs } = this.target;
    const timeout = (): void => this.drop(new Error(`no answer within ${connectTimeoutMs} ms`));
    const timer = setTimeout(timeout, connectTimeoutMs);
    try {
      await this.connect();
      return await first();
    } catch (error) {
      await this.close();
      throw DatabaseProblem.unreachable(address, error);
    } finally {
      clearTimeout(timer);
    }
  }

  /** Connects, pins the settings, and refuses a server that we cannot work with. */
  open(): Promise<void> {
    const { name, settings, testsPooler } = this.purpose;
    return this.start(async () => {
      // A pooler makes up the process id that it announces.
      this.isBehindPooler = (await this.backendPid()) !== this.processID;
      if (this.isBehindPooler) {
        if (testsPooler) await this.requireSessionPooling();
        // The pooler may not have cleared its last client's prepared statements and locks.
        await this.query("discard all");
      }
      const application_name = this.connectionParameters.application_name ?? `erp-notify ${name}`;
      const [facts] = await this.ask<Facts>(`${pinning({ application_name, ...settings })}; ${FACTS}`);
      if (facts) this.admit(facts);
    });
  }

  /** The rows of the last of these statements. It works before the settings are pinned. */
  async ask<Row extends pg.QueryResultRow>(statements: string): Promise<Row[]> {
    const results = (await this.query(UNPINNED + statements)) as unknown as pg.QueryResult<Row>[];
    return results.at(-1)?.rows ?? [];
  }

  /** Cuts the connection. A statement under way fails with `reason`. */
  drop(reason: Error): void {
    this.loss ??= DatabaseProblem.unreachable(this.target.address, reason);
    this.connection.stream.destroy(reason);
  }

  /** Says goodbye, but does not wait long for a server that has gone silent. */
  async close(): Promise<void> {
    const reason = new Error("the connection was closed");
    this.loss ??= DatabaseProblem.unreachable(this.target.address, reason);
    const timer = setTimeout(() => this.drop(reason), GOODBYE_TIMEOUT_MS);
    await this.end();
    clearTimeout(timer);
  }

  private admit(facts: Facts): void {
    const { address } = this.target;
    if (facts.isStandby) throw DatabaseProblem.at(address, "standby");
    if (facts.isReadOnly) throw DatabaseProblem.at(address, "read-only");
    if (facts.replicationRole === "replica") throw DatabaseProblem.at(address, "triggers-off");
    if (!USABLE_ENCODINGS.includes(facts.encoding)) throw DatabaseProblem.at(address, "encoding", facts.encoding);
    this.backend = facts;
  }

  private async backendPid(): Promise<number | undefined> {
    return (await this.ask<{ pid: number }>("select pg_backend_pid() as pid"))[0]?.pid;
  }

  /**
   * In session mode, two clients keep a server process each. Otherwise they share one, if the pooler hands out the one
   * used last, or they change theirs, if it takes them in turn or other clients come between.
   */
  private async requireSessionPooling(): Promise<void> {
    const other = new Session(this.target, this.purpose);
    const own = new Set<number | undefined>();
    const others = new Set<number | undefined>();
    await other.start(async () => {
      for (const session of [this, this, other, this, other, other, this, other, this]) {
        (session === this ? own : others).add(await session.backendPid());
      }
    });
    await other.close();
    if (own.size > 1 || others.size > 1 || [...own].some((pid) => others.has(pid))) {
      throw DatabaseProblem.at(this.target.address, "transaction-pooling");
    }
  }
}
