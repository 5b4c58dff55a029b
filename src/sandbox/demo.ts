// The demonstration at each start: one push to a phone on each platform, in each generation.
import { createHash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { OperationReport } from "../client/index.js";
import { createFdvClient, type FdvClient, type PushResult } from "../fdv/index.js";
import { EVENT_IDS, type EventId } from "../protocol/events.js";
import { PLATFORMS, type Platform } from "../protocol/platform.js";
import { UserError } from "../runtime/errors.js";
import { appOptions, type Generation } from "./api/page-data.js";
import type { SandboxParts } from "./parts.js";
import { sampleChannelReport, sampleReport } from "./samples.js";
import { deviceView, type AcceptedPush } from "./simulators/simulators.js";

export const DEMO_KVNR = "D000000018";
export const DISPENSATION = {
  kvnr: "D000000026",
  channelId: "erp.task.dispense",
  prescriptionId: "160.000.000.000.123.76",
  product: "Ibuprofen 400 mg",
} as const;

const PROFILE = "demo";
const ARRIVAL_TIMEOUT_MS = 30_000;

interface DemoPhone {
  readonly platform: Platform;
  readonly pushToken: string;
  readonly app: FdvClient;
}

/** `push` and `result` are missing if nothing reached the provider in time. */
export interface Arrival {
  readonly platform: Platform;
  readonly push?: AcceptedPush;
  readonly result?: PushResult;
}

function createPhone(parts: SandboxParts, generation: Generation, platform: Platform, kvnr: string): DemoPhone {
  // The same token on every start, so that this registration replaces the last one.
  const seed = generation === "draft" ? `demo/${platform}` : `demo/pusher/${platform}`;
  const pushToken = createHash("sha256").update(seed).digest("hex");
  let state: string | undefined;
  const app = createFdvClient({
    ...appOptions(generation, platform, { tenantId: parts.tenant.id, pushGatewayUrl: parts.vendor.url }),
    gatewayUrl: parts.gatewayUrl,
    storage: { load: () => state, save: (saved) => (state = saved) },
    getPushToken: () => pushToken,
    getAccessToken: () => parts.issueAccessToken(kvnr),
    getLanguage: () => "en",
    display: () => undefined,
    fetch: parts.fetch,
    clock: parts.calendar.now,
  });
  return { platform, pushToken, app };
}

/** Waits for a push that the app shows. One that the last start left in a queue has older keys, and may come first. */
async function receive({ simulators }: SandboxParts, { platform, pushToken, app }: DemoPhone): Promise<Arrival> {
  let arrival: Arrival = { platform };
  let seen = simulators.pushes(pushToken).length;
  const giveUpAt = performance.now() + ARRIVAL_TIMEOUT_MS;
  while (arrival.result?.outcome !== "shown" && performance.now() < giveUpAt) {
    const push = simulators.pushes(pushToken)[seen];
    if (push) arrival = { platform, push, result: await app.handlePush(deviceView(push)) };
    else await sleep(20);
    seen += Number(push !== undefined);
  }
  return arrival;
}

/** Registers the phones over REST, reports the operation over gRPC, and lets each phone decrypt its push. */
async function pushToPhones(
  parts: SandboxParts,
  generation: Generation,
  kvnr: string,
  report: OperationReport,
): Promise<Arrival[]> {
  const phones = PLATFORMS.map((platform) => createPhone(parts, generation, platform, kvnr));
  for (const { app } of phones) await app.enable(PROFILE);
  const arrivals = phones.map((phone) => receive(parts, phone));
  await parts.reportOperation(report);
  return Promise.all(arrivals);
}

export async function runDraftDemo(parts: SandboxParts): Promise<{ eventId: EventId; arrivals: Arrival[] }> {
  const mapping = await parts.mapping();
  const eventId = EVENT_IDS.find((id) => mapping[id]);
  if (!eventId) throw new UserError("The mapping has no event, so there is nothing to try");
  return {
    eventId,
    arrivals: await pushToPhones(parts, "draft", DEMO_KVNR, sampleReport(eventId, DEMO_KVNR)),
  };
}

export function runSuccessorDemo(parts: SandboxParts): Promise<Arrival[]> {
  const { kvnr, channelId, ...details } = DISPENSATION;
  return pushToPhones(parts, "successor", kvnr, { ...sampleChannelReport(channelId, kvnr), ...details });
}
