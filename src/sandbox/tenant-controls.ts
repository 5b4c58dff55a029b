// What the page reads of the sample tenant and does to it, at the service and at the Push Gateway alike.
import type { Client } from "@connectrpc/connect";
import type { OutboxQueue, TenantService } from "../../gen/erp/notification/v1/tenant_pb.js";
import type { TenantCredentials } from "../protocol/credentials.js";
import type { Platform } from "../protocol/platform.js";
import { platformToEnum } from "../runtime/rpc/enums.js";
import { credentialsToMessage } from "../tenants/messages.js";
import type { QueueCounts } from "./api/page-data.js";
import { generateProviderCredentials, type Simulators } from "./simulators/simulators.js";

/** What each provider answers to a token that is another app's. */
const FOREIGN_TOKEN = { iOS: "DeviceTokenNotForTopic", Android: "SENDER_ID_MISMATCH", Huawei: "80300007" };

export interface AdminTenant {
  readonly admin: Client<typeof TenantService>;
  readonly id: string;
}

export interface Queues {
  forProvider(platform: Platform): QueueCounts;
  forPushGateway(origin: string): QueueCounts;
}

function countsOf(queue: OutboxQueue | undefined): QueueCounts {
  const { waitingCount = 0, heldCount = 0, parkedCount = 0 } = queue ?? {};
  return { waiting: Number(waitingCount), held: Number(heldCount), parked: Number(parkedCount) };
}

export async function readQueues({ admin, id }: AdminTenant): Promise<Queues> {
  const { queues } = await admin.getOutboxStatus({});
  return {
    forProvider: (platform) =>
      countsOf(queues.find((each) => each.tenantId === id && each.platform === platformToEnum(platform))),
    forPushGateway: (origin) => countsOf(queues.find((each) => each.pushGateway === origin)),
  };
}

/** Gives the tenants another app's credentials for a platform, as a hurried operator might, and their own back. */
export class TenantSetup {
  private readonly wrong = new Set<Platform>();
  private otherApp: Required<TenantCredentials> | undefined;

  constructor(
    private readonly tenants: readonly AdminTenant[],
    private readonly own: TenantCredentials,
    private readonly simulators: Simulators,
  ) {}

  isWrong(platform: Platform): boolean {
    return this.wrong.has(platform);
  }

  async set(platform: Platform, isWrong: boolean): Promise<void> {
    const credentials = credentialsToMessage({
      [platform]: (isWrong ? this.refusedApp(platform) : this.own)[platform],
    });
    for (const { admin, id } of this.tenants) await admin.updateTenant({ tenantId: id, credentials });
    if (isWrong) this.wrong.add(platform);
    else this.wrong.delete(platform);
  }

  /** The simulators take any token from any app, unless they are told otherwise. */
  private refusedApp(platform: Platform): TenantCredentials {
    if (!this.otherApp) this.simulators.trust((this.otherApp = generateProviderCredentials()));
    const { iOS, Android, Huawei } = this.otherApp;
    const sender = { iOS: iOS.bundleId, Android: Android.projectId, Huawei: Huawei.appId }[platform];
    this.simulators.setFault({ platform, mode: "error", sender, reason: FOREIGN_TOKEN[platform] });
    return this.otherApp;
  }
}
