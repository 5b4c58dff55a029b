// What the sandbox and its page share. The page imports this file, so it must run in a browser.
import type { FdvClientOptions, SuccessorClientOptions } from "../../fdv/index.js";
import type { EventId } from "../../protocol/events.js";
import type { Month } from "../../protocol/month.js";
import type { Platform } from "../../protocol/platform.js";

export type Generation = "draft" | "successor";

/** What the sandbox's Push Gateway routes. */
export const APP_IDS: Readonly<Record<Platform, string>> = {
  iOS: "de.example.sandbox.apns",
  Android: "de.example.sandbox.firebase",
  Huawei: "de.example.sandbox.huawei",
};

export interface QueueCounts {
  readonly waiting: number;
  /** Until the tenant's set-up changes. */
  readonly held: number;
  readonly parked: number;
}

/** The counts are of the draft's pushes, at the service. */
export interface ProviderState extends QueueCounts {
  readonly isDown: boolean;
  readonly isSetUpWrongly: boolean;
  readonly atPushGateway: QueueCounts;
}

export interface SandboxState {
  readonly tenantId: string;
  readonly pushGatewayUrl: string;
  /** The channel of each event that the tenant maps. */
  readonly channels: Readonly<Partial<Record<EventId, string>>>;
  readonly month: Month;
  readonly providers: Readonly<Record<Platform, ProviderState>>;
  /** `queue` is what the service holds for it. */
  readonly pushGateway: { readonly isDown: boolean; readonly queue: QueueCounts };
}

export interface ProviderRequest {
  readonly platform: Platform;
  readonly headers: Readonly<Record<string, unknown>>;
  readonly body: unknown;
}

/** The options by which a simulated app chooses its generation. */
export function appOptions(
  generation: Generation,
  platform: Platform,
  { tenantId, pushGatewayUrl }: Pick<SandboxState, "tenantId" | "pushGatewayUrl">,
): Pick<FdvClientOptions, "tenantId" | "platform"> | Pick<SuccessorClientOptions, "pusher"> {
  if (generation === "draft") return { tenantId, platform };
  const names = { appDisplayName: "Sandbox app", deviceDisplayName: `${platform} phone` };
  return { pusher: { appId: APP_IDS[platform], url: `${pushGatewayUrl}/push/v1/`, ...names } };
}
