import { createClient } from "@connectrpc/connect";
import { TenantService } from "../../gen/erp/notification/v1/tenant_pb.js";
import { createConnection } from "../client/connection.js";
import type { Mapping } from "../protocol/mapping.js";
import { Resources, type Closable } from "../runtime/resources.js";
import { credentialsToMessage } from "../tenants/messages.js";
import type { DataFolder } from "./surroundings/data-folder.js";
import type { SandboxParts } from "./parts.js";
import { SAMPLE_MAPPING } from "./samples.js";
import type { SandboxSecrets } from "./surroundings/secrets.js";
import type { AdminTenant } from "./tenant-controls.js";

const FILE = "tenant-id.json";

export interface SampleTenantOptions {
  readonly serviceUrl: string;
  readonly secrets: SandboxSecrets;
  readonly folder: DataFolder;
  readonly mappingJson: string | undefined;
}

export type SampleTenant = Closable & Pick<SandboxParts, "mapping"> & AdminTenant;

/** Onboards the sandbox's tenant as an operator would, or resets the one from an earlier run, keeping its id. */
export function connectSampleTenant({
  serviceUrl,
  secrets,
  folder,
  mappingJson,
}: SampleTenantOptions): Promise<SampleTenant> {
  return Resources.gather(async (resources) => {
    const tls = { ca: secrets.ca, ...secrets.certificates.admin };
    const admin = createClient(TenantService, resources.add(createConnection({ url: serviceUrl, tls })).transport);
    const settings = {
      name: "Sandbox app",
      mappingJson: mappingJson ?? JSON.stringify(SAMPLE_MAPPING),
      credentials: credentialsToMessage(secrets.providers),
    };
    const savedId = folder.readJson(FILE);
    const known = (await admin.listTenants({})).tenants.find((tenant) => tenant.tenantId === savedId);
    const { tenant } = await (known
      ? admin.updateTenant({ tenantId: known.tenantId, ...settings })
      : admin.createTenant(settings));
    const tenantId = tenant?.tenantId ?? "";
    folder.writeJson(FILE, tenantId);

    return {
      id: tenantId,
      mapping: async () => JSON.parse((await admin.getTenant({ tenantId })).tenant?.mappingJson ?? "{}") as Mapping,
      admin,
    };
  });
}
