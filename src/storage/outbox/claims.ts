import type { EventId } from "../../protocol/events.js";
import type { MonthKeys } from "../../protocol/key-chain.js";
import type { Platform } from "../../protocol/platform.js";
import type { Database } from "../database/database.js";
import { openKeyIdentifier } from "../registrations/key-identifier.js";
import type { KeyRing } from "../sealing/key-ring.js";
import { LANE_KEY_SQL, type LaneId, type LaneRevision } from "../queues/lane-id.js";
import {
  claimStatements,
  IS_FREE,
  claimRows,
  type Claimed,
  type ClaimedRow,
  type Lease,
  type LeasedRow,
  type LeaseRequest,
} from "../queues/leases.js";
import {
  decodeDeviceSecrets,
  decodeEvent,
  encodeDeviceSecrets,
  rowContext,
  type DeviceSecrets,
} from "../sealing/sealed-formats.js";
import { saveRolledSecrets, type SealedDevice } from "../queues/rolled-keys.js";

export interface ClaimedEvent extends ClaimedRow, DeviceSecrets {
  readonly eventId: EventId;
  readonly pseudonym: string;
  readonly keyIdentifier: string | undefined;
  /** Those switched on now. Null stands for all. */
  readonly channels: readonly string[] | null;
  readonly registration: SealedDevice;
}

/** A row that was leased but cannot be sent from this lane now. */
export interface UnsendableRow {
  readonly lease: Lease;
  readonly registrationId: string;
  readonly reason: "Moved" | "Suspended";
}

export interface OutboxClaim extends Claimed<ClaimedEvent> {
  readonly unsendable: UnsendableRow[];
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

/** How workers take rows from the outbox. */
export class OutboxClaims {
  constructor(
    private readonly database: Database,
    private readonly keyRing: KeyRing,
  ) {}

  /** Leases due rows, each with its registration's present token and keys. A stale copy of the tenant gets nothing. */
  async claim(request: LaneRevision & LeaseRequest): Promise<OutboxClaim> {
    const lane = [request.tenantId, request.platform, request.tenantRevision];
    const unsendable: UnsendableRow[] = [];
    const orphans: string[] = [];
    const claimed = await claimRows(this.database, CLAIM, request, lane, (row: ClaimRow, lease) => {
      if (row.is_in_lane && !row.is_suspended) return this.open(row);
      if (row.is_in_lane === null) orphans.push(row.id);
      else
        unsendable.push({ lease, registrationId: row.registration_id, reason: row.is_in_lane ? "Suspended" : "Moved" });
      return undefined;
    });
    // Their registration was deleted while they were being accepted.
    if (orphans.length > 0) await this.database.run(DROP_ORPHANS, [orphans]);
    return { ...claimed, unsendable };
  }

  /** The keys of those lanes that have a due row. */
  async dueLanes(lanes: readonly LaneId[]): Promise<string[]> {
    const values: [string[], Platform[]] = [
      lanes.map(({ tenantId }) => tenantId),
      lanes.map(({ platform }) => platform),
    ];
    return (await this.database.run<{ key: string }>(DUE_LANES, values)).map(({ key }) => key);
  }

  saveRolledKeys(rolled: readonly { event: ClaimedEvent; keys: MonthKeys }[]): Promise<void> {
    const devices = rolled.map(({ event: { registration, pushToken }, keys }) => ({
      device: registration,
      secrets: encodeDeviceSecrets({ keys, pushToken }),
    }));
    return saveRolledSecrets(this.database, this.keyRing, "registration", devices);
  }

  private open(row: ClaimRow): Omit<ClaimedEvent, keyof ClaimedRow> {
    const context = rowContext.registration(row.pseudonym, row.app_id);
    const { keys, pushToken } = decodeDeviceSecrets(this.keyRing.open(row.sealed_secrets, context));
    const event = this.keyRing.open(
      row.sealed_event,
      rowContext.outbox(row.notification_id, row.registration_id, row.pseudonym),
    );
    return {
      keys,
      pushToken,
      eventId: decodeEvent(event),
      pseudonym: row.pseudonym,
      keyIdentifier: openKeyIdentifier(this.keyRing, row.sealed_key_identifier, {
        appId: row.app_id,
        generation: row.generation,
      }),
      channels: row.channels,
      registration: { id: row.registration_id, context, sealedSecrets: row.sealed_secrets },
    };
  }
}
