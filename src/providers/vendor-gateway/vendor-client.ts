import { randomUUID } from "node:crypto";
import type { Priority } from "../../protocol/push-gateway.js";
import { ACCEPTED, failureOf, type Failure } from "../outcomes.js";
import type { Outcome, TransportOptions } from "../provider.js";
import { Dialer } from "../transport/dialer.js";
import type { OutgoingRequest } from "../transport/https-client.js";
import { NegotiatingClient } from "../transport/negotiating-client.js";
import { PendingSends, type PendingSend } from "../transport/pending-sends.js";
import { bodyOf, splitIntoBatches, toItem, type VendorPush, type Item } from "./batch.js";
import { failureOfRequest, isAboutContent, outcomesOfResults } from "./responses.js";

const ROUTE = "notifyEncrypted/batch";
/** Enough for 100 results that each reject the longest pushkey and give a reason. */
const MAX_RESPONSE_CHARACTERS = 256 * 1024;
const MAX_HTTP2_CONNECTIONS = 2;
/** Bounds the connections to a gateway that is slow while pushes come one by one. */
const MAX_REQUESTS = 64;

const NOT_TRIED: Failure = { kind: "unavailable", reason: "NotTried", isLocal: true };

export interface VendorClientOptions extends TransportOptions {
  /** A_28267 */
  readonly clientIdentity: { readonly cert: string; readonly key: string };
  readonly priority: Priority;
}

/** A_27163: sends batches to one Push Gateway. All pushes must have the same base URL. */
export class VendorClient {
  private readonly dialer: Dialer;
  private readonly client: NegotiatingClient;
  private readonly sends: PendingSends;
  private requests = 0;
  private pausedUntil = 0;

  constructor(
    origin: string,
    private readonly options: VendorClientOptions,
  ) {
    const transport = { ...options, maxResponseCharacters: MAX_RESPONSE_CHARACTERS };
    this.dialer = new Dialer(transport, options.clientIdentity);
    this.client = new NegotiatingClient(new URL(origin), this.dialer, MAX_HTTP2_CONNECTIONS, transport);
    this.sends = new PendingSends(transport);
  }

  /** While the gateway has asked for a pause, or enough requests are under way. */
  get isBusy(): boolean {
    return this.requests >= MAX_REQUESTS || this.isPaused;
  }

  /** One outcome for each push, in their order. Never rejects, and settles within the send deadline. */
  async send(pushes: readonly VendorPush[]): Promise<Outcome[]> {
    const outcomes = new Map<VendorPush, Outcome>();
    const batches = splitIntoBatches(pushes.map((push) => toItem(push, this.options.priority)));
    await Promise.all(batches.map((batch) => this.sendBatch(batch, outcomes)));
    return pushes.map((push) => outcomes.get(push) ?? NOT_TRIED);
  }

  close(): void {
    this.sends.close();
    this.client.close();
    this.dialer.close();
  }

  private get isPaused(): boolean {
    return performance.now() < this.pausedUntil;
  }

  /** A batch that is refused for its content is halved until the cause is alone, all within one deadline. */
  private async sendBatch(batch: readonly Item[], outcomes: Map<VendorPush, Outcome>): Promise<void> {
    const parts = [batch];
    let underWay: readonly Item[] = [];
    const sendParts = async (send: PendingSend): Promise<Outcome> => {
      for (let part = parts.pop(); part && !send.isPastHalfTime && !this.isPaused; part = parts.pop()) {
        const pushes = part.map(({ push }) => push);
        underWay = part;
        const response = await this.client.post(this.requestFor(part), send);
        if (send.isFinished) break;
        if (response.status === 200) {
          const results = outcomesOfResults(response.body, pushes);
          pushes.forEach((push, index) => outcomes.set(push, results[index] ?? NOT_TRIED));
        } else if (!isAboutContent(response)) {
          this.pausedUntil = Math.max(this.pausedUntil, performance.now() + (response.retryAfterMs ?? 0));
          return failureOfRequest(response);
        } else if (part.length > 1) {
          parts.push(part.slice(part.length >> 1), part.slice(0, part.length >> 1));
        } else {
          for (const push of pushes) outcomes.set(push, failureOfRequest(response));
        }
        underWay = [];
      }
      return ACCEPTED;
    };

    this.requests++;
    const ending = await this.sends.start(batch[0]?.push.pushkey ?? "", (send) => {
      void sendParts(send)
        .catch(failureOf)
        .then((outcome) => send.finish(outcome));
    });
    this.requests--;
    for (const { push } of underWay) outcomes.set(push, ending);
  }

  /** A_27652: to the stored URL and no other. */
  private requestFor(items: readonly Item[]): OutgoingRequest {
    const body = bodyOf(items);
    const headers = {
      "content-type": "application/json",
      "content-length": body.length,
      accept: "application/json",
      "x-request-id": randomUUID(),
    };
    return { path: new URL(ROUTE, items[0]?.push.data.url).pathname, headers, body };
  }
}
