import type { IncomingHttpHeaders } from "node:http";
import type { Platform } from "../../protocol/platform.js";

const KEPT_PUSHES = 10_000;

export interface AcceptedPush {
  readonly platform: Platform;
  readonly pushToken: string;
  readonly headers: IncomingHttpHeaders;
  /** The request's JSON. */
  readonly body: unknown;
}

/** The latest pushes that the simulators accepted. */
export class PushLog {
  private readonly ring: AcceptedPush[] = [];
  private next = 0;
  private readonly listeners = new Set<(push: AcceptedPush) => void>();

  add(push: AcceptedPush): void {
    this.ring[this.next] = push;
    this.next = (this.next + 1) % KEPT_PUSHES;
    for (const listener of this.listeners) listener(push);
  }

  list(pushToken?: string): AcceptedPush[] {
    const oldestFirst = [...this.ring.slice(this.next), ...this.ring.slice(0, this.next)];
    return pushToken === undefined ? oldestFirst : oldestFirst.filter((push) => push.pushToken === pushToken);
  }

  listen(listener: (push: AcceptedPush) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }
}
