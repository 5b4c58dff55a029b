import type { ChannelId } from "../../protocol/channels.js";
import type { MonthKeys } from "../../protocol/key-chain.js";
import type { Database } from "../database/database.js";
import { plainArray } from "../database/sql-arrays.js";
import {
  claimStatements,
  claimRows,
  type Claimed,
  type ClaimedRow,
  type Lease,
  type LeasedRow,
  type LeaseRequest,
} from "../queues/leases.js";
import { leaseKeys } from "../queues/settling.js";
import { saveRolledSecrets, type SealedDevice } from "../queues/rolled-keys.js";
import type { KeyRing } from "../sealing/key-ring.js";
import {
  decodeChannelEvent,
  decodePusherSecrets,
  encodePusherSecrets,
  rowContext,
  type PusherSecrets,
} from "../sealing/sealed-formats.js";
import type { ChannelChoices } from "./pusher-store.js";

export interface ClaimedChannelEvent extends ClaimedRow, PusherSecrets {
  readonly channelId: ChannelId;
  /** The content, padded and ready to encrypt. */
  readonly frame: Uint8Array;
  readonly pusher: SealedDevice & {
    readonly pseudonym: string;
    readonly channels: ChannelChoices;
    readonly changedAtSeconds: number;
  };
}

export interface PusherClaim extends Claimed<ClaimedChannelEvent> {
  /** Their pusher was deleted while they were being accepted. */
  readonly orphans: Lease[];
}

interface ClaimRow extends LeasedRow {
  device_id: string;
  sealed_content: Buffer;
  /** Null, like the columns after it, if the pusher is gone. */
  is_in_lane: boolean | null;
  pseudonym: string;
  device_digest: string;
  channels: ChannelChoices;
  changed_at_s: number;
  sealed_secrets: Buffer;
}

const CLAIM = claimStatements({
  table: "pusher_outbox",
  isInLane: "lane = $6",
  isNotOfSkippedDevice: "device_id <> all($5::bigint[])",
  isNotOfSkippedPerson: "device_id not in (select id from pusher where pseudonym = any($5::text[]))",
  columns: "device_id, sealed_content",
  result: `
    select claimed.*, p.lane = $6 as is_in_lane, p.pseudonym, p.device_digest, p.channels, p.generation,
      floor(date_part('epoch', p.changed_at)) as changed_at_s, p.sealed_secrets
    from claimed left join lateral (select * from pusher where id = claimed.device_id offset 0) p on true`,
});

// For a push that was accepted while its pusher changed its address.
const FOLLOW_PUSHERS = {
  name: "follow-pushers",
  text: `
    update pusher_outbox o set lease = null, leased_until = null,
      lane = coalesce((select lane from pusher where id = o.device_id), lane)
    where id = any($1::bigint[]) and lease = any($2::uuid[])`,
};

const DELETE_REJECTED = {
  name: "delete-rejected-pushers",
  text: `
    delete from pusher p using unnest($1::bigint[], $2::integer[]) as rejected (id, generation)
    where p.id = any($1::bigint[]) and p.id = rejected.id and p.generation = rejected.generation
    returning 1`,
};

/** How workers take the pushes for pushers, and what they change of a pusher. */
export class PusherClaims {
  constructor(
    private readonly database: Database,
    private readonly keyRing: KeyRing,
  ) {}

  /** Leases due rows, each with its pusher's present pushkey, keys and channels. */
  async claim(lane: string, request: LeaseRequest): Promise<PusherClaim> {
    const orphans: Lease[] = [];
    const moved: Lease[] = [];
    const claimed = await claimRows(this.database, CLAIM, request, [lane], (row: ClaimRow, lease) => {
      if (row.is_in_lane) return this.open(row);
      (row.is_in_lane === null ? orphans : moved).push(lease);
      return undefined;
    });
    if (moved.length > 0) await this.database.run(FOLLOW_PUSHERS, leaseKeys(moved));
    return { ...claimed, orphans };
  }

  /** A_27405 */
  saveRolledKeys(rolled: readonly { event: ClaimedChannelEvent; keys: MonthKeys }[]): Promise<void> {
    const devices = rolled.map(({ event: { pusher, details }, keys }) => ({
      device: pusher,
      secrets: encodePusherSecrets({ keys, details }),
    }));
    return saveRolledSecrets(this.database, this.keyRing, "pusher", devices);
  }

  /** A_27374: deletes these pushers, unless their app has set them again since the claim. Returns their number. */
  async deleteRejected(pushers: readonly { id: string; generation: number }[]): Promise<number> {
    const columns = [plainArray(pushers.map(({ id }) => id)), plainArray(pushers.map(({ generation }) => generation))];
    return (await this.database.run(DELETE_REJECTED, columns)).length;
  }

  private open(row: ClaimRow): Omit<ClaimedChannelEvent, keyof ClaimedRow> {
    const { device_id: id, pseudonym, channels, changed_at_s: changedAtSeconds, sealed_secrets: sealedSecrets } = row;
    const context = rowContext.pusher(pseudonym, row.device_digest);
    const { keys, details } = decodePusherSecrets(this.keyRing.open(sealedSecrets, context));
    const { channelId, frame } = decodeChannelEvent(
      this.keyRing.open(row.sealed_content, rowContext.pusherOutbox(row.notification_id, id, pseudonym)),
    );
    return {
      keys,
      details,
      channelId,
      frame,
      pusher: { id, pseudonym, channels, changedAtSeconds, context, sealedSecrets },
    };
  }
}
