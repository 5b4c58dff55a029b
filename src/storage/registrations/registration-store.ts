import { ForeignKeyConstraintViolationException, LockMode } from "@mikro-orm/postgresql";
import type { Platform } from "../../protocol/platform.js";
import type { Database } from "../database/database.js";
import { RegistrationEntity, type RegistrationRow } from "../entities/registrations.js";
import { confirmAbsence, holdingKeyRecord, type Person } from "../pseudonyms/key-record.js";
import { asUuid, type Digest } from "../sealing/index-key.js";
import type { KeyRing } from "../sealing/key-ring.js";
import { encodeDeviceSecrets, rowContext, type DeviceSecrets } from "../sealing/sealed-formats.js";
import { openKeyIdentifier, sealKeyIdentifier } from "./key-identifier.js";
import { lockPerson } from "../pseudonyms/person-lock.js";

const MAX_REGISTRATIONS_PER_PERSON = 25;

export interface RegistrationKey extends Person {
  readonly appId: string;
}

export interface NewRegistration extends RegistrationKey, DeviceSecrets {
  readonly tenantId: string;
  readonly platform: Platform;
  readonly keyIdentifier?: string | undefined;
  /** Left out: all for a new registration, unchanged for a renewed one. */
  readonly channels?: string[] | undefined;
}

/** A registration without its secrets. Null `channels` stands for all. */
export type Registration = Readonly<
  Pick<RegistrationRow, "appId" | "tenant" | "platform" | "channels" | "createdAt" | "renewedAt">
>;

export type ListedRegistration = Registration & { readonly keyIdentifier: string | undefined };

// Waiting pushes move to the registration's new lane and are due at once. Leased ones move when they are settled.
const REDIRECT_PENDING = `
  update outbox set tenant_id = ?, platform = ?, due_at = least(due_at, now()), not_before = null, lease = null
  where registration_id = ? and (lease is null or leased_until < now())`;

export function tokenDigest(digest: Digest, platform: Platform, pushToken: string): string {
  // Apple's tokens are hex, in either letter case.
  return asUuid(digest(`token/${platform}/${platform === "iOS" ? pushToken.toLowerCase() : pushToken}`));
}

/** Every query is bound to a pseudonym, so one person can never reach another's registration. */
export class RegistrationStore {
  constructor(
    private readonly database: Database,
    private readonly keyRing: KeyRing,
    private readonly digest: Digest,
  ) {}

  /** Undefined if the tenant has just been removed. */
  async save(registration: NewRegistration): Promise<Registration | undefined> {
    try {
      return await this.upsert(registration);
    } catch (error) {
      if (error instanceof ForeignKeyConstraintViolationException) return undefined;
      throw error;
    }
  }

  /** To its app, a suspended registration looks gone, so that it registers again. */
  async find(key: RegistrationKey): Promise<Registration | undefined> {
    const where = { pseudonym: key.pseudonym, appId: key.appId, isSuspended: false };
    const found = await this.database.withEntities((em) => em.findOne(RegistrationEntity, where));
    if (!found) await confirmAbsence(this.database, key);
    return found ?? undefined;
  }

  async list(person: Person): Promise<ListedRegistration[]> {
    const where = { pseudonym: person.pseudonym, isSuspended: false };
    const found = await this.database.withEntities((em) =>
      em.find(RegistrationEntity, where, { orderBy: { renewedAt: "desc", id: "desc" } }),
    );
    if (found.length === 0) await confirmAbsence(this.database, person);
    return found.map((row) => ({
      ...row,
      keyIdentifier: openKeyIdentifier(this.keyRing, row.sealedKeyIdentifier, row),
    }));
  }

  /** A_24237. Says whether the registration exists. */
  async setChannels(key: RegistrationKey, channels: string[]): Promise<boolean> {
    const where = { pseudonym: key.pseudonym, appId: key.appId };
    const count = await this.database.withEntities((em) => em.nativeUpdate(RegistrationEntity, where, { channels }));
    if (count === 0) await confirmAbsence(this.database, key);
    return count > 0;
  }

  /** Its pending pushes go with it. Says whether the registration existed. */
  async remove(key: RegistrationKey): Promise<boolean> {
    const where = { pseudonym: key.pseudonym, appId: key.appId };
    const count = await this.database.withEntities((em) => em.nativeDelete(RegistrationEntity, where));
    if (count === 0) await confirmAbsence(this.database, key);
    return count > 0;
  }

  /** A_24231, A_24232: creates the registration, or overwrites it and with it the old key material and any suspension. */
  private upsert(registration: NewRegistration): Promise<Registration> {
    const { pseudonym, keyFingerprint, keyRevision, appId, tenantId, platform, channels } = registration;
    const device = {
      tenant: tenantId,
      platform,
      tokenDigest: tokenDigest(this.digest, platform, registration.pushToken),
      sealedSecrets: this.keyRing.seal(encodeDeviceSecrets(registration), rowContext.registration(pseudonym, appId)),
    };
    return holdingKeyRecord(this.database, keyRevision, async (em) => {
      const now = await lockPerson(em, pseudonym);
      const rows = await em.find(
        RegistrationEntity,
        { pseudonym },
        { lockMode: LockMode.PESSIMISTIC_WRITE, orderBy: { renewedAt: "desc", id: "desc" } },
      );
      const existing = rows.find((row) => row.appId === appId);
      const others = rows.filter((row) => row !== existing);
      // The same token under a new app_id is a reinstalled app. Over the limit, suspended ones go before the oldest.
      const kept = others
        .filter((row) => row.tenant !== tenantId || row.tokenDigest !== device.tokenDigest)
        .sort((one, other) => Number(one.isSuspended) - Number(other.isSuspended))
        .slice(0, MAX_REGISTRATIONS_PER_PERSON - 1);
      em.remove(others.filter((row) => !kept.includes(row)));

      const generation = (existing?.generation ?? 0) + 1;
      const sealedKeyIdentifier = sealKeyIdentifier(this.keyRing, registration.keyIdentifier, { appId, generation });
      const latest = { ...device, generation, sealedKeyIdentifier, renewedAt: now };
      if (!existing) {
        const created = { pseudonym, keyFingerprint, appId, channels: channels ?? null, createdAt: now };
        return em.create(RegistrationEntity, { ...created, ...latest });
      }
      await em.execute(REDIRECT_PENDING, [tenantId, platform, existing.id]);
      // Another tenant has other channels, so the old choice would mute the app.
      const keptChannels = existing.tenant === tenantId ? existing.channels : null;
      return Object.assign(existing, latest, { channels: channels ?? keptChannels });
    });
  }
}
