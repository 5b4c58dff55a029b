import { EntitySchema, type Opt } from "@mikro-orm/postgresql";
import type { Platform } from "../../protocol/platform.js";
import { creationTime, serialId, time } from "./columns.js";

export interface TenantRow {
  id: string;
  name: string;
  /** JSON as text, since `jsonb` would reorder the channels. */
  mapping: string;
  sealedCredentials: Buffer;
  routes: readonly { readonly appId: string; readonly platform: Platform }[];
  /** Counts changes, so that a replica can tell that its copy is stale. */
  revision: number;
  createdAt: Date;
  updatedAt: Date;
}

export const TenantEntity = new EntitySchema<TenantRow>({
  name: "Tenant",
  properties: {
    id: { type: "uuid", primary: true },
    name: { type: "text" },
    mapping: { type: "text" },
    sealedCredentials: { type: "blob" },
    routes: { type: "json", defaultRaw: "'[]'" },
    revision: { type: "integer" },
    createdAt: time,
    updatedAt: time,
  },
});

export interface RegistrationRow {
  id: Opt<string>;
  pseudonym: string;
  /** Of the key behind the pseudonym. Null if the caller announced none. */
  keyFingerprint: string | null;
  appId: string;
  tenant: string;
  platform: Platform;
  /** Null stands for all, including those the tenant adds later. */
  channels: string[] | null;
  /** Finds the registrations that share a token without storing it in the clear. */
  tokenDigest: string;
  /** The push token and the newest link of the key chain. */
  sealedSecrets: Buffer;
  sealedKeyIdentifier: Buffer | null;
  /** Counts re-registrations, so that a worker can tell that what it sent is outdated. */
  generation: number;
  createdAt: Date;
  renewedAt: Date;
  /** Read from the table of suspensions. */
  isSuspended: Opt<boolean>;
}

export const RegistrationEntity = new EntitySchema<RegistrationRow>({
  name: "Registration",
  properties: {
    id: serialId,
    pseudonym: { type: "text" },
    keyFingerprint: { type: "text", nullable: true },
    appId: { type: "uuid" },
    tenant: { kind: "m:1", entity: "Tenant", mapToPk: true, deleteRule: "cascade", index: true } as never,
    platform: { type: "text" },
    channels: { type: "json", nullable: true },
    tokenDigest: { type: "uuid", index: true },
    sealedSecrets: { type: "blob" },
    sealedKeyIdentifier: { type: "blob", nullable: true },
    generation: { type: "integer" },
    createdAt: time,
    renewedAt: time,
    isSuspended: {
      type: "boolean",
      formula: (table) => `exists (
        select from suspension s join tenant t on t.id = s.tenant_id and t.revision = s.tenant_revision
        where s.registration_id = ${String(table)}.id)`,
    },
  },
  uniques: [{ properties: ["pseudonym", "appId"] }],
});

/** A registration whose token was refused. It is in force only while its tenant has that revision. */
interface SuspensionRow {
  registration: string;
  tenantId: string;
  tenantRevision: number;
  platform: Platform;
  generation: number;
  suspendedAt: Opt<Date>;
}

export const SuspensionEntity = new EntitySchema<SuspensionRow>({
  name: "Suspension",
  properties: {
    registration: { kind: "1:1", entity: "Registration", primary: true, mapToPk: true, deleteRule: "cascade" } as never,
    tenantId: { type: "uuid" },
    tenantRevision: { type: "integer" },
    platform: { type: "text" },
    generation: { type: "integer" },
    suspendedAt: { ...creationTime, index: true },
  },
  indexes: [{ properties: ["tenantId", "tenantRevision"] }],
});
