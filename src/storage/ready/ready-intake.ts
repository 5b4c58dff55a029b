import { randomUUID } from "node:crypto";
import { OUTBOX_CHANNEL } from "../database/change-feed.js";
import type { Database } from "../database/database.js";
import { byteaArray, plainArray } from "../database/sql-arrays.js";
import { asUuid, type Digest } from "../sealing/index-key.js";
import type { KeyRing } from "../sealing/key-ring.js";
import { encodeReadyContent, rowContext, type ReadyContent } from "../sealing/sealed-formats.js";
import type { Route } from "../tenants/tenant-directory.js";
import { Reservations, type Reserve } from "./reservations.js";
import { readyLane } from "./ready-lane.js";

export interface IncomingPush {
  readonly caller: string;
  readonly route: Route;
  readonly content: ReadyContent;
  /** Epoch seconds. */
  readonly pushkeyTs: number | undefined;
  /** Set if it tells a repeat from a new push. */
  readonly repeatKey: string | undefined;
  readonly traceparent: string | undefined;
}

// One statement, so that the keys of repeats commit with their rows. Keys go in sorted, against deadlocks. A row with
// a lease falls due only when that ends, so that claims and polls do not have to read past it.
const ENQUEUE = {
  name: "enqueue-ready",
  text: `
    with dead as (
      select place from unnest($1::uuid[], $2::bigint[], $3::bigint[]) with ordinality as push (device, ts, setup, place),
        lateral (
          select from refused_pushkey
          where device_id = device and coalesce(ts, 0) <= date_part('epoch', dead_since)
            and coalesce(doubted_under, setup) = setup
          offset 0) as refused
    ), unseen as (
      insert into idempotency_key (digest)
      select digest from unnest($4::uuid[]) with ordinality as push (digest, place)
      where digest is not null and place not in (select place from dead) order by 1
      on conflict do nothing returning digest
    ), queued as (
      insert into ready_outbox (device_id, pushkey_ts, notification_id, lane, app_id, sealed_content, traceparent,
        lease, leased_until, due_at, attempts)
      select device, ts, id, lane, app_id, sealed, traceparent,
        case when lease_ms is not null then $11::uuid end, until, coalesce(until, now()), num_nonnulls(lease_ms)
      from unnest($1::uuid[], $2::bigint[], $4::uuid[], $5::uuid[], $6::text[], $7::text[], $8::bytea[], $9::text[],
          $10::integer[])
        with ordinality as push (device, ts, digest, id, lane, app_id, sealed, traceparent, lease_ms, place),
        lateral (select now() + lease_ms * interval '1 ms' as until) as lease
      where id is not null and place not in (select place from dead)
        and (digest is null or digest in (select digest from unseen))
      returning id, notification_id, lane, lease
    ), unleased as (select distinct lane from queued where lease is null)
    select date_part('epoch', now()) * 1000 as accepted_at_ms,
      (select coalesce(json_agg(place), '[]') from dead) as dead_places,
      (select coalesce(json_agg(array[notification_id::text, id::text]), '[]') from queued) as ids,
      (select count(pg_notify('${OUTBOX_CHANNEL}', lane)) from unleased)`,
};

interface Enqueued {
  accepted_at_ms: number;
  /** Counted from 1. */
  dead_places: number[];
  ids: [notificationId: string, rowId: string][];
}

interface NewRow extends Omit<IncomingPush, "caller" | "repeatKey"> {
  readonly lane: string;
  readonly deviceDigest: string;
  readonly repeatDigest: string | undefined;
  /** Missing for a repeat within one commit. */
  readonly id: string | undefined;
  readonly sealed: Buffer;
}

const NOTHING = Buffer.alloc(0);

/** The accepting side of a Push Gateway. */
export class ReadyIntake {
  private reserve: Reserve = () => undefined;

  constructor(
    private readonly database: Database,
    private readonly keyRing: KeyRing,
    private readonly digest: Digest,
  ) {}

  /** From now on, each commit first asks for room in its lanes. */
  handOverTo(reserve: Reserve): void {
    this.reserve = reserve;
  }

  /** Commits all but repeats and those for dead pushkeys. Returns the latter, and how many rows it has added. */
  async enqueue<Push extends IncomingPush>(pushes: readonly Push[]): Promise<{ rejected: Push[]; queued: number }> {
    const rows = this.rowsOf(pushes);
    const reservations = new Reservations(rows, this.reserve);
    try {
      const { accepted_at_ms: acceptedAtMs, dead_places: deadPlaces, ids } = await this.insert(rows, reservations);
      const rowIds = new Map(ids);
      for (const { lane, id: notificationId = "", deviceDigest, route, content, traceparent } of rows) {
        const rowId = rowIds.get(notificationId);
        if (rowId === undefined || !reservations.has(lane)) continue;
        const deviceId = asUuid(deviceDigest);
        reservations.add(lane, rowId, {
          notificationId,
          acceptedAtMs,
          traceparent,
          deviceId,
          appId: route.appId,
          content,
        });
      }
      return { rejected: deadPlaces.flatMap((place) => pushes[place - 1] ?? []), queued: ids.length };
    } finally {
      reservations.finish();
    }
  }

  private rowsOf(pushes: readonly IncomingPush[]): NewRow[] {
    const repeatDigests = new Set<string>();
    return pushes.map(({ caller, route, content, repeatKey, pushkeyTs, traceparent }) => {
      const device = JSON.stringify([route.appId, content.pushkey]);
      const deviceDigest = this.digest(`device\n${device}`);
      const repeatDigest =
        repeatKey === undefined ? undefined : this.digest(`repeat\n${caller}\n${device}${repeatKey}`);
      const isRepeat = repeatDigest !== undefined && repeatDigests.size === repeatDigests.add(repeatDigest).size;
      const id = isRepeat ? undefined : randomUUID();
      const sealed = id
        ? this.keyRing.seal(encodeReadyContent(content), rowContext.readyOutbox(id, route.appId))
        : NOTHING;
      const lane = readyLane(route, caller);
      return { route, content, pushkeyTs, traceparent, lane, deviceDigest, repeatDigest, id, sealed };
    });
  }

  private async insert(rows: readonly NewRow[], reservations: Reservations): Promise<Enqueued> {
    const [enqueued] = await this.database.run<Enqueued>(ENQUEUE, [
      plainArray(rows.map(({ deviceDigest }) => deviceDigest)),
      plainArray(rows.map(({ pushkeyTs }) => pushkeyTs)),
      plainArray(rows.map(({ route }) => route.setup)),
      plainArray(rows.map(({ repeatDigest }) => repeatDigest)),
      plainArray(rows.map(({ id }) => id)),
      rows.map(({ lane }) => lane),
      rows.map(({ route }) => route.appId),
      byteaArray(rows.map(({ sealed }) => sealed)),
      rows.map(({ traceparent }) => traceparent),
      plainArray(rows.map(({ lane }) => reservations.leaseMsIn(lane))),
      reservations.token,
    ]);
    if (!enqueued) throw new TypeError("A select without a table has one row");
    return enqueued;
  }
}
