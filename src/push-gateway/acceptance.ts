import { Counter } from "prom-client";
import { UUID_PATTERN } from "../protocol/fields.js";
import { pushkeyField } from "../protocol/pusher-fields.js";
import { Batcher } from "../runtime/rpc/batcher.js";
import type { Telemetry } from "../runtime/telemetry/telemetry.js";
import type { IncomingPush } from "../storage/ready/ready-intake.js";
import type { Storage } from "../storage/storage.js";
import type { Caller } from "./callers.js";
import { membersFor } from "./content.js";
import type { Device, GatewayNotification, Item } from "./requests.js";

/** Requests share a statement up to about a megabyte. */
const MAX_COMMIT_SIZE = 500;
const MAX_CONCURRENT_COMMITS = 2;
const MAX_WAITING_PUSHES = 50_000;
/** Under load, a request waits up to this long so that more share its commit. */
const MAX_SPACING_MS = 20;
const MAX_CLOCK_LEAD_S = 3600;
const USUAL_PUSHKEY = /^[!-~]{1,512}$/;

const FATES = ["accepted", "rejected", "unknown_app", "forbidden_app", "invalid"] as const;

/** What became of one device's push. */
interface Fate {
  readonly pushkey: string;
  kind: (typeof FATES)[number];
  readonly error?: string;
}

interface PendingPush extends IncomingPush {
  readonly fate: Fate;
}

export interface ItemResult {
  readonly status: "success" | "partial" | "failed";
  readonly rejected: string[];
  readonly error?: string | undefined;
}

/** Also for an app that is another caller's, so that nobody learns which exist. */
const UNKNOWN_APP = "app_id: is not served here for this caller";

function devicesOf(notification: GatewayNotification): Device[] {
  if ("device" in notification) return [notification.device];
  const distinct = new Map(notification.devices.map((each) => [JSON.stringify([each.app_id, each.pushkey]), each]));
  return [...distinct.values()];
}

/** A time in the future, such as one in milliseconds, would keep a dead pushkey from ever being reported. */
function renewalTime(seconds: number | undefined): number | undefined {
  return seconds !== undefined && seconds > 0 && seconds < Date.now() / 1000 + MAX_CLOCK_LEAD_S ? seconds : undefined;
}

/** `partial` must have a rejected pushkey, and `failed` would be sent again, so other failures beside a success only show in `error`. */
function resultOf(fates: readonly Fate[]): ItemResult {
  const rejected = [...new Set(fates.filter(({ kind }) => kind === "rejected").map(({ pushkey }) => pushkey))];
  const error = fates.find((fate) => fate.error !== undefined)?.error;
  if (fates.length > 0 && !fates.some(({ kind }) => kind === "accepted")) {
    return { status: "failed", rejected, error: error ?? "pushkey: its provider no longer knows it" };
  }
  return { status: rejected.length > 0 ? "partial" : "success", rejected, error };
}

/** Takes notifications into the queue. Success means committed; one caller's concurrent requests share a commit. */
export class Acceptance {
  /** By caller, so that none waits behind another. */
  private readonly commits = new Map<string, Batcher<PendingPush>>();
  private readonly fates: Counter;
  private readonly queued: Counter;

  constructor(
    private readonly storage: Pick<Storage, "directory" | "readyIntake">,
    private readonly telemetry: Telemetry,
  ) {
    const registers = [telemetry.metrics];
    this.fates = new Counter({
      name: "erp_notify_caller_pushes_total",
      help: "Pushes that callers have handed to this Push Gateway, by what became of them",
      labelNames: ["caller", "result"],
      registers,
    });
    this.queued = new Counter({
      name: "erp_notify_pushes_queued_total",
      help: "Pushes committed to the outbox",
      registers,
    });
  }

  /** Starts a caller's counters at zero, so that an alert sees the first failure. */
  expect({ name }: Caller): void {
    for (const result of FATES) this.fates.inc({ caller: name, result }, 0);
  }

  /** One result for each item. If it fails, no pushkey has been judged, and the caller may send them all again. */
  async accept(caller: Caller, items: readonly Item[], parentTrace: string | undefined): Promise<ItemResult[]> {
    const { directory } = this.storage;
    const devices = items.map(({ notification }) => devicesOf(notification));
    // The route may have been added a moment ago.
    if (devices.some((some) => some.some(({ app_id: appId }) => !directory.routes.has(appId))))
      await directory.refresh();

    const span = this.telemetry.tracing.startSpan("outbox.accept", parentTrace);
    const pushes: PendingPush[] = [];
    const fates = items.map((item, index) => this.judge(caller, item, devices[index] ?? [], span.traceparent, pushes));
    let failed = true;
    try {
      if (pushes.length > 0) await this.commitsOf(caller).add(pushes);
      failed = false;
    } finally {
      span.end({ failed });
    }
    const counts = new Map<Fate["kind"], number>();
    for (const some of fates) for (const { kind } of some) counts.set(kind, (counts.get(kind) ?? 0) + 1);
    for (const [result, count] of counts) this.fates.inc({ caller: caller.name, result }, count);
    return fates.map(resultOf);
  }

  /** Adds to `pushes` those that can be sent. An unknown app is never rejected: a wrong setting must delete no pusher. */
  private judge(
    caller: Caller,
    { id, notification }: Item,
    devices: readonly Device[],
    traceparent: string | undefined,
    pushes: PendingPush[],
  ): Fate[] {
    const members = membersFor(notification);
    return devices.map(({ app_id: appId, pushkey, pushkey_ts: timestamp }): Fate => {
      const route = this.storage.directory.routes.get(appId);
      if (!route) return { pushkey, kind: "unknown_app", error: UNKNOWN_APP };
      if (caller.appIds?.includes(appId) === false) return { pushkey, kind: "forbidden_app", error: UNKNOWN_APP };
      if (typeof members === "string") return { pushkey, kind: "invalid", error: members };
      const problem = USUAL_PUSHKEY.test(pushkey) ? undefined : pushkeyField.safeParse(pushkey).error?.issues[0];
      if (problem) return { pushkey, kind: "invalid", error: `pushkey: ${problem.message}` };

      const fate: Fate = { pushkey, kind: "accepted" };
      pushes.push({
        fate,
        caller: caller.name,
        route,
        content: { pushkey, priority: notification.prio, members },
        pushkeyTs: renewalTime(timestamp),
        // Other senders number each batch from 1. And under a new key, the same push is no repeat to its app.
        repeatKey:
          id !== undefined && UUID_PATTERN.test(id) ? `${id.toLowerCase()}${members.key_identifier ?? ""}` : undefined,
        traceparent,
      });
      return fate;
    });
  }

  private commitsOf({ name }: Caller): Batcher<PendingPush> {
    const batcher =
      this.commits.get(name) ??
      new Batcher<PendingPush>({
        run: async (pushes) => {
          const { rejected, queued } = await this.storage.readyIntake.enqueue(pushes);
          for (const { fate } of rejected) fate.kind = "rejected";
          this.queued.inc(queued);
        },
        maxBatchSize: MAX_COMMIT_SIZE,
        maxConcurrentBatches: MAX_CONCURRENT_COMMITS,
        maxWaitingItems: MAX_WAITING_PUSHES,
        maxSpacingMs: MAX_SPACING_MS,
      });
    this.commits.set(name, batcher);
    return batcher;
  }
}
