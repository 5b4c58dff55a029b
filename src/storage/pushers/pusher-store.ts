import { LockMode, type EntityManager } from "@mikro-orm/postgresql";
import type { Database } from "../database/database.js";
import { PusherEntity, type PusherRow } from "../entities/pushers.js";
import { holdingKeyRecord, confirmAbsence, type Person } from "../pseudonyms/key-record.js";
import { lockPerson } from "../pseudonyms/person-lock.js";
import { asUuid, type Digest } from "../sealing/index-key.js";
import type { KeyRing } from "../sealing/key-ring.js";
import {
  decodePusherSecrets,
  encodePusherSecrets,
  rowContext,
  type PusherDetails,
  type PusherSecrets,
} from "../sealing/sealed-formats.js";
import { pusherLane } from "./pusher-lane.js";

const MAX_PUSHERS_PER_PERSON = 25;
const NEWEST_FIRST = { changedAt: "desc", id: "desc" } as const;

/** Whether each channel is enabled. One that is left out has not been set. */
export type ChannelChoices = PusherRow["channels"];

type PusherIdentity = Pick<PusherDetails, "appId" | "pushkey">;

// Ending the leases sends again what is under way with the old key, and voids whatever comes of those sends.
const REDIRECT_PENDING = `
  update pusher_outbox set lane = ?, due_at = least(due_at, now()), attempts = 0, not_before = null, parked_at = null,
    lease = null, leased_until = null
  where device_id = ?`;

/** Every query but that for `append: false` is bound to a pseudonym, so one person cannot reach another's pusher. */
export class PusherStore {
  constructor(
    private readonly database: Database,
    private readonly keyRing: KeyRing,
    private readonly digest: Digest,
  ) {}

  /** A_27154, A_27155: creates the pusher, or replaces all but its channels. */
  save(person: Person, secrets: PusherSecrets, { removesOthers }: { removesOthers: boolean }): Promise<void> {
    const { pseudonym, keyFingerprint, keyRevision } = person;
    const { details } = secrets;
    const deviceDigest = this.deviceDigest(details);
    const lane = pusherLane(this.digest, new URL(details.data.url));
    const sealedSecrets = this.keyRing.seal(encodePusherSecrets(secrets), rowContext.pusher(pseudonym, deviceDigest));
    return holdingKeyRecord(this.database, keyRevision, async (em) => {
      const now = await lockPerson(em, pseudonym);
      const rows = await em.find(
        PusherEntity,
        { pseudonym },
        { lockMode: LockMode.PESSIMISTIC_WRITE, orderBy: NEWEST_FIRST },
      );
      const existing = rows.find((row) => row.deviceDigest === deviceDigest);
      em.remove(rows.filter((row) => row !== existing).slice(MAX_PUSHERS_PER_PERSON - 1));
      if (removesOthers) await em.nativeDelete(PusherEntity, { deviceDigest, pseudonym: { $ne: pseudonym } });

      if (existing) {
        await em.execute(REDIRECT_PENDING, [lane, existing.id]);
        Object.assign(existing, { lane, sealedSecrets, generation: existing.generation + 1, changedAt: now });
        return;
      }
      const identity = { pseudonym, keyFingerprint, deviceDigest, pushkeyDigest: this.pushkeyDigest(details.pushkey) };
      // A_27193-02: no channel is set. A_28674: the time of creation is kept.
      const fresh = { channels: {}, generation: 1, createdAt: now, changedAt: now };
      em.create(PusherEntity, { ...identity, ...fresh, lane, sealedSecrets });
    });
  }

  /** A_27156, A_27197-01: its keys, channels and waiting pushes go with it. */
  async remove(person: Person, identity: PusherIdentity): Promise<void> {
    const where = { pseudonym: person.pseudonym, deviceDigest: this.deviceDigest(identity) };
    const count = await this.database.withEntities((em) => em.nativeDelete(PusherEntity, where));
    if (count === 0) await confirmAbsence(this.database, person);
  }

  /** A_28530. The one that was changed longest ago comes first. */
  async list(person: Person): Promise<PusherDetails[]> {
    const { pseudonym } = person;
    const rows = await this.database.withEntities((em) =>
      em.find(PusherEntity, { pseudonym }, { orderBy: NEWEST_FIRST }),
    );
    if (rows.length === 0) await confirmAbsence(this.database, person);
    return rows.reverse().flatMap((row) => this.detailsOf(row) ?? []);
  }

  async channelsOf(person: Person, pushkey: string): Promise<ChannelChoices | undefined> {
    const row = await this.database.withEntities((em) => this.findByPushkey(em, person, pushkey));
    if (!row) await confirmAbsence(this.database, person);
    return row?.channels;
  }

  /** Says whether the person has such a pusher. */
  changeChannels(person: Person, pushkey: string, changes: ChannelChoices): Promise<boolean> {
    return holdingKeyRecord(this.database, person.keyRevision, async (em) => {
      const now = await lockPerson(em, person.pseudonym);
      const row = await this.findByPushkey(em, person, pushkey, LockMode.PESSIMISTIC_WRITE);
      if (row) Object.assign(row, { channels: { ...row.channels, ...changes }, changedAt: now });
      return row !== null;
    });
  }

  /** One pushkey may serve several apps. The routes name no app, so the pusher that was changed last is meant. */
  private findByPushkey(
    em: EntityManager,
    { pseudonym }: Person,
    pushkey: string,
    lockMode?: LockMode.PESSIMISTIC_WRITE,
  ): Promise<PusherRow | null> {
    const where = { pseudonym, pushkeyDigest: this.pushkeyDigest(pushkey) };
    return em.findOne(PusherEntity, where, { orderBy: NEWEST_FIRST, lockMode });
  }

  /** A damaged pusher looks gone, so that its app registers again. */
  private detailsOf({ pseudonym, deviceDigest, sealedSecrets }: PusherRow): PusherDetails | undefined {
    const opened = this.keyRing.openUnlessDamaged(sealedSecrets, rowContext.pusher(pseudonym, deviceDigest));
    return opened && decodePusherSecrets(opened).details;
  }

  private deviceDigest({ appId, pushkey }: PusherIdentity): string {
    return asUuid(this.digest(`pusher\n${appId}\n${pushkey}`));
  }

  private pushkeyDigest(pushkey: string): string {
    return asUuid(this.digest(`pushkey\n${pushkey}`));
  }
}
