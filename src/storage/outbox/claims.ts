import type { EventId } from "../../protocol/events.js";
import type { MonthKeys } from "../../protocol/key-chain.js";
import type { Platform } from "../../protocol/platform.js";
import type { Database } from "../database/database.js";
import { openKeyIdentifier } from "../registrations/key-identifier.js";
import { UnsealError, type KeyRing } from "../sealing/key-ring.js";
import { LANE_KEY_SQL, type LaneId, type LaneRevision } from "./lane-id.js";
import {
  claimStatements,
  IS_FREE,
  leaseRows,
  saveRolledKeysStatement,
  type Lease,
  type LeasedRow,
  type LeaseRequest,
} from "./leases.js";
import {
  decodeDeviceSecrets,
  decodeEvent,
  encodeDeviceSecrets,
  rowContext,
  type DeviceSecrets,
} from "../sealing/sealed-formats.js";
import { byteaArray, plainArray } from "../database/sql-arrays.js";

export interface ClaimedEvent extends DeviceSecrets {
  readonly lease: Lease;
  readonly notificationId: string;
  readonly eventId: EventId;
  readonly pseudonym: string;
  readonly keyIdentifier: string | undefined;
  /** Those switched on now. Null stands for all. */
  readonly channels: readonly string[] | null;
  readonly acceptedAtMs: number;
  readonly traceparent: string | undefined;
  /** The registration as it was read, for `saveRolledKeys`. */
  readonly registration: { readonly id: string; readonly context: string; readonly sealedSecrets: Buffer };
}

/** A row that was leased but cannot be sent from this lane now. */
export interface UnsendableRow {
  readonly lease: Lease;
  readonly registrationId: string;
  readonly reason: UnsealError["code"] | "Moved" | "Suspended";
}

export interface OutboxClaim {
  readonly events: ClaimedEvent[];
  readonly unsendable: UnsendableRow[];
  /** Whether the limit was reached, so that more may be due. */
  readonly isFull: boolean;
}

interface ClaimRow extends LeasedRow {
  registration_id: string;
  sealed_event: Buffer;
  /** Null, like the columns after it, if the registration is gone. */
  is_in_lane: boolean | null;
  is_suspended: boolean | null;
  pseudonym: string;
  channels: string[] | null;
  app_id: string;
  sealed_secrets: Buffer;
  sealed_key_identifier: Buffer | null;
}

const CLAIM = claimStatements({
  table: "outbox",
  isInLane: "tenant_id = $6 and platform = $7 and exists (select from tenant where id = $6 and revision = $8)",
  isNotOfSkippedDevice: "registration_id <> all($5::bigint[])",
  isNotOfSkippedPerson: "registration_id not in (select id from registration where pseudonym = any($5::text[]))",
  columns: "registration_id, sealed_event",
  result: `
    select claimed.*, r.tenant_id = $6 and r.platform = $7 as is_in_lane,
      (select tenant_revision = $8 from suspension where registration_id = r.id) as is_suspended,
      r.pseudonym, r.channels, r.app_id, r.generation, r.sealed_secrets, r.sealed_key_identifier
    from claimed left join lateral (select * from registration where id = claimed.registration_id offset 0) r on true`,
});

const DROP_ORPHANS = { name: "drop-orphans", text: "delete from outbox where id = any($1::bigint[])" };

const DUE_LANES = {
  name: "due-lanes",
  text: `
    select ${LANE_KEY_SQL} as key from unnest($1::uuid[], $2::text[]) as lane (tenant_id, platform),
    lateral (
      select from outbox o
      where o.tenant_id = lane.tenant_id and o.platform = lane.platform and ${IS_FREE} and due_at <= now()
      order by due_at desc limit 1) as due`,
};

const SAVE_ROLLED_KEYS = saveRolledKeysStatement("registration");

/** How workers take rows from the outbox. */
export class OutboxClaims {
  constructor(
    private readonly database: Database,
    private readonly keyRing: KeyRing,
  ) {}

  /** Leases due rows, each with its registration's present token and keys. A stale copy of the tenant gets nothing. */
  async claim(request: LaneRevision & LeaseRequest): Promise<OutboxClaim> {
    const { tenantId, platform, tenantRevision, limit } = request;
    const leased = await leaseRows<ClaimRow>(this.database, CLAIM, request, [tenantId, platform, tenantRevision]);
    const claim: OutboxClaim = { events: [], unsendable: [], isFull: leased.length === limit };
    const orphans: string[] = [];
    for (const { row, lease } of leased) {
      const { id: rowId, registration_id: registrationId } = row;
      try {
        if (row.is_in_lane === null) orphans.push(rowId);
        else if (!row.is_in_lane) claim.unsendable.push({ lease, registrationId, reason: "Moved" });
        else if (row.is_suspended) claim.unsendable.push({ lease, registrationId, reason: "Suspended" });
        else claim.events.push(this.open(row, lease));
      } catch (error) {
        if (!(error instanceof UnsealError)) throw error;
        claim.unsendable.push({ lease, registrationId, reason: error.code });
      }
    }
    // Their registration was deleted while they were being accepted.
    if (orphans.length > 0) await this.database.run(DROP_ORPHANS, [orphans]);
    return claim;
  }

  /** The keys of those lanes that have a due row. */
  async dueLanes(lanes: readonly LaneId[]): Promise<string[]> {
    const values: [string[], Platform[]] = [
      lanes.map(({ tenantId }) => tenantId),
      lanes.map(({ platform }) => platform),
    ];
    return (await this.database.run<{ key: string }>(DUE_LANES, values)).map(({ key }) => key);
  }

  /** A_24240: stores the newest keys in place of the older ones. */
  async saveRolledKeys(rolled: readonly { event: ClaimedEvent; keys: MonthKeys }[]): Promise<void> {
    const sealed = rolled.map(({ event: { pushToken, registration }, keys }) =>
      this.keyRing.seal(encodeDeviceSecrets({ keys, pushToken }), registration.context),
    );
    await this.database.run(SAVE_ROLLED_KEYS, [
      plainArray(rolled.map(({ event }) => event.registration.id)),
      byteaArray(rolled.map(({ event }) => event.registration.sealedSecrets)),
      byteaArray(sealed),
    ]);
  }

  private open(row: ClaimRow, lease: Lease): ClaimedEvent {
    const context = rowContext.registration(row.pseudonym, row.app_id);
    const { keys, pushToken } = decodeDeviceSecrets(this.keyRing.open(row.sealed_secrets, context));
    const event = this.keyRing.open(
      row.sealed_event,
      rowContext.outbox(row.notification_id, row.registration_id, row.pseudonym),
    );
    return {
      lease,
      keys,
      pushToken,
      notificationId: row.notification_id,
      eventId: decodeEvent(event),
      pseudonym: row.pseudonym,
      keyIdentifier: openKeyIdentifier(this.keyRing, row.sealed_key_identifier, {
        appId: row.app_id,
        generation: row.generation,
      }),
      channels: row.channels,
      acceptedAtMs: row.accepted_at_ms,
      traceparent: row.traceparent ?? undefined,
      registration: { id: row.registration_id, context, sealedSecrets: row.sealed_secrets },
    };
  }
}
