import { monthOf } from "../../protocol/month.js";
import type { Platform } from "../../protocol/platform.js";
import type { SandboxParts } from "../parts.js";
import { readQueues } from "../tenant-controls.js";
import type { ProviderState, SandboxState } from "./page-data.js";

/** All that the page shows of the server's side. */
export async function readState(parts: SandboxParts, outages: ReadonlySet<Platform>): Promise<SandboxState> {
  const { tenant, vendor } = parts;
  const [atService, atVendor, mapping] = await Promise.all([
    readQueues(tenant),
    readQueues(vendor.tenant),
    parts.mapping(),
  ]);
  const providerState = (platform: Platform): ProviderState => ({
    ...atService.forProvider(platform),
    isDown: outages.has(platform),
    isSetUpWrongly: parts.setup.isWrong(platform),
    atPushGateway: atVendor.forProvider(platform),
  });
  return {
    tenantId: tenant.id,
    pushGatewayUrl: vendor.url,
    channels: Object.fromEntries(Object.entries(mapping).map(([event, { channel }]) => [event, channel])),
    month: monthOf(parts.calendar.now()),
    providers: { iOS: providerState("iOS"), Android: providerState("Android"), Huawei: providerState("Huawei") },
    pushGateway: { isDown: vendor.isDown(), queue: atService.forPushGateway(vendor.url) },
  };
}
