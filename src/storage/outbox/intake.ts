import { randomUUID } from "node:crypto";
import { channelContent, type ContentDetails } from "../../protocol/channel-content.js";
import type { ChannelId } from "../../protocol/channels.js";
import type { EventId } from "../../protocol/events.js";
import type { Platform } from "../../protocol/platform.js";
import { OUTBOX_CHANNEL } from "../database/change-feed.js";
import type { Database } from "../database/database.js";
import { KeyRecordChangedError, type Person } from "../pseudonyms/key-record.js";
import type { ChannelChoices } from "../pushers/pusher-store.js";
import type { Digest } from "../sealing/index-key.js";
import type { KeyRing } from "../sealing/key-ring.js";
import { LANE_KEY_SQL } from "../queues/lane-id.js";
import { encodeChannelEvent, encodeEvent, rowContext } from "../sealing/sealed-formats.js";
import { byteaArray, plainArray } from "../database/sql-arrays.js";

interface RegistrationRecipient {
  readonly id: string;
  readonly pseudonym: string;
  readonly lane: null;
  readonly tenantId: string;
  readonly tenantRevision: number;
  readonly platform: Platform;
  /** Null stands for all. */
  readonly channels: readonly string[] | null;
}

interface PusherRecipient {
  readonly id: string;
  readonly pseudonym: string;
  readonly lane: string;
  readonly channels: ChannelChoices;
}

export type Recipient = RegistrationRecipient | PusherRecipient;

export interface AcceptedNotification {
  readonly person: Person;
  /** Missing if only the successor knows this kind of event. */
  readonly eventId: EventId | undefined;
  readonly channelId: ChannelId;
  readonly details: ContentDetails;
  readonly idempotencyKey: string | undefined;
  readonly traceparent: string | undefined;
}

export interface AddressedNotification {
  readonly notification: AcceptedNotification;
  readonly recipients: readonly Recipient[];
}

interface NewPush<To extends Recipient> {
  readonly id: string;
  readonly to: To;
  readonly sealed: Buffer;
  readonly traceparent: string | undefined;
  readonly digest: string | undefined;
  /** Under the person's former pseudonym, by which a repeat of a call from before a move is known. */
  readonly formerDigest: string | undefined;
}

// Both statements add a row of nulls if the record of the pseudonym key has changed, which costs no round trip.
const FIND_RECIPIENTS = {
  name: "find-recipients",
  text: `
    select r.id, r.pseudonym, null as lane, r.tenant_id as "tenantId", r.platform, r.channels,
      (select revision from tenant where id = r.tenant_id) as "tenantRevision"
    from registration r where r.pseudonym = any($1::text[])
    union all select id, pseudonym, lane, null, null, channels, null from pusher where pseudonym = any($1::text[])
    union all select null, null, null, null, null, null, null from pseudonym_key where id = 1 and revision <> $2`,
};

const IS_NEW = `
  (select holds from record) and (digest is null or digest in (select digest from unseen))
  and (former_digest is null or former_digest in (select digest from unseen))`;

// One statement, so keys and the rows of both generations commit together. Keys go in sorted, so that two replicas
// cannot deadlock on them. Holding the record keeps a move from beginning before these rows, sealed to their
// pseudonyms, are visible to it.
const ENQUEUE = {
  name: "enqueue",
  text: `
    with record as (select hold_pseudonym_key($1) as holds), unseen as (
      insert into idempotency_key (digest) select unnest($2::uuid[]) where (select holds from record) order by 1
      on conflict do nothing returning digest
    ), for_registrations as (
      insert into outbox (notification_id, registration_id, sealed_event, traceparent, tenant_id, platform)
      select id, owner, sealed, traceparent, tenant_id, platform
      from unnest($3::uuid[], $4::bigint[], $5::bytea[], $6::text[], $7::uuid[], $8::uuid[], $9::uuid[], $10::text[])
        as push (id, owner, sealed, traceparent, digest, former_digest, tenant_id, platform)
      where ${IS_NEW} returning tenant_id, platform
    ), for_pushers as (
      insert into pusher_outbox (notification_id, device_id, sealed_content, traceparent, lane)
      select id, owner, sealed, traceparent, lane
      from unnest($11::uuid[], $12::bigint[], $13::bytea[], $14::text[], $15::uuid[], $16::uuid[], $17::text[])
        as push (id, owner, sealed, traceparent, digest, former_digest, lane)
      where ${IS_NEW} returning lane
    )
    select count(*)::integer as count, pg_notify('${OUTBOX_CHANNEL}', ${LANE_KEY_SQL})
    from for_registrations group by tenant_id, platform
    union all select count(*)::integer, pg_notify('${OUTBOX_CHANNEL}', lane) from for_pushers group by lane
    union all select null, null from record where not holds`,
};

function commonColumns(pushes: readonly NewPush<Recipient>[]): unknown[] {
  return [
    plainArray(pushes.map(({ id }) => id)),
    plainArray(pushes.map(({ to }) => to.id)),
    byteaArray(pushes.map(({ sealed }) => sealed)),
    pushes.map(({ traceparent }) => traceparent),
    plainArray(pushes.map(({ digest }) => digest)),
    // unnest fills a shorter array with nulls.
    plainArray(pushes.some(({ formerDigest }) => formerDigest) ? pushes.map(({ formerDigest }) => formerDigest) : []),
  ];
}

/** The accepting side of the outbox. */
export class OutboxIntake {
  constructor(
    private readonly database: Database,
    private readonly keyRing: KeyRing,
    private readonly digest: Digest,
  ) {}

  async findRecipients(pseudonyms: readonly string[], keyRevision: string): Promise<Recipient[]> {
    const rows = await this.database.run<Recipient | { pseudonym: null }>(FIND_RECIPIENTS, [pseudonyms, keyRevision]);
    if (!rows.every((row) => row.pseudonym !== null)) throw new KeyRecordChangedError();
    return rows;
  }

  /** Commits one row per recipient, except for notifications whose key was seen before. Returns the number of rows. */
  async enqueue(addressed: readonly AddressedNotification[], keyRevision: string): Promise<number> {
    const digests = new Set<string>();
    const forRegistrations: NewPush<RegistrationRecipient>[] = [];
    const forPushers: NewPush<PusherRecipient>[] = [];
    for (const { notification, recipients } of addressed) {
      if (recipients.length === 0) continue;
      const { pseudonym, formerPseudonym } = notification.person;
      const digest = this.digestOf(pseudonym, notification);
      const formerDigest = formerPseudonym === undefined ? undefined : this.digestOf(formerPseudonym, notification);
      if (digest !== undefined) {
        if (digests.has(digest)) continue;
        digests.add(digest);
        if (formerDigest !== undefined) digests.add(formerDigest);
      }
      const { eventId, channelId, details, traceparent } = notification;
      for (const to of recipients) {
        const id = randomUUID();
        if (to.lane !== null) {
          const event = encodeChannelEvent(channelId, channelContent(channelId, details));
          const sealed = this.keyRing.seal(event, rowContext.pusherOutbox(id, to.id, pseudonym));
          forPushers.push({ id, to, sealed, traceparent, digest, formerDigest });
        } else if (eventId !== undefined) {
          const sealed = this.keyRing.seal(encodeEvent(eventId), rowContext.outbox(id, to.id, pseudonym));
          forRegistrations.push({ id, to, sealed, traceparent, digest, formerDigest });
        }
      }
    }
    if (forRegistrations.length + forPushers.length === 0) return 0;

    const lanes = await this.database.run<{ count: number | null }>(ENQUEUE, [
      keyRevision,
      plainArray([...digests]),
      ...commonColumns(forRegistrations),
      plainArray(forRegistrations.map(({ to }) => to.tenantId)),
      plainArray(forRegistrations.map(({ to }) => to.platform)),
      ...commonColumns(forPushers),
      forPushers.map(({ to }) => to.lane),
    ]);
    if (lanes.some(({ count }) => count === null)) throw new KeyRecordChangedError();
    return lanes.reduce((sum, { count }) => sum + (count ?? 0), 0);
  }

  /**
   * Person and event are part of the key, so a caller who reuses one by mistake loses nothing. Where there is no event,
   * so is the prescription: one request from abroad is reported once for each Task.
   */
  private digestOf(pseudonym: string, notification: AcceptedNotification): string | undefined {
    const { eventId, channelId, details, idempotencyKey } = notification;
    if (idempotencyKey === undefined) return undefined;
    const event = eventId ?? `${channelId} ${details.prescriptionId ?? ""}`;
    return this.digest(`call\n${pseudonym}\n${event}\n${idempotencyKey}`);
  }
}
