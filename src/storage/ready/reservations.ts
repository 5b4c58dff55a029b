// A push that its own process can send at once is stored with a lease, so that no claim has to read it back.
import { randomUUID } from "node:crypto";
import type { Lease } from "../queues/leases.js";
import type { Route } from "../tenants/tenant-directory.js";
import type { ClaimedPush } from "./ready-claims.js";

/** A lane's room for the pushes of one commit. */
export interface Reservation {
  readonly leaseMs: number;
  /** Gets none if the commit fails. Should it have happened all the same, its leases run out. */
  readonly take: (pushes: readonly ClaimedPush[]) => void;
}

/** `routes` has an entry for each push. Undefined if they are to wait for a claim. */
export type Reserve = (lane: string, routes: readonly Route[]) => Reservation | undefined;

/** The room that one commit has in its lanes. `finish` must follow, and hands the pushes over. */
export class Reservations {
  readonly token = randomUUID();
  private readonly requestedAt = performance.now();
  private readonly lanes = new Map<string, Reservation & { readonly stored: ClaimedPush[] }>();

  constructor(pushes: readonly { lane: string; route: Route }[], reserve: Reserve) {
    const routesByLane = new Map<string, Route[]>();
    for (const { lane, route } of pushes) {
      const routes = routesByLane.get(lane);
      if (routes) routes.push(route);
      else routesByLane.set(lane, [route]);
    }
    for (const [lane, routes] of routesByLane) {
      const reservation = reserve(lane, routes);
      if (reservation) this.lanes.set(lane, { ...reservation, stored: [] });
    }
  }

  has(lane: string): boolean {
    return this.lanes.has(lane);
  }

  leaseMsIn(lane: string): number | undefined {
    return this.lanes.get(lane)?.leaseMs;
  }

  /** Notes a push that is committed. */
  add(lane: string, rowId: string, push: Omit<ClaimedPush, "lease">): void {
    const { token, requestedAt } = this;
    const lease: Lease = { rowId, token, generation: 0, attempts: 1, claimedAtMs: push.acceptedAtMs, requestedAt };
    this.lanes.get(lane)?.stored.push(Object.assign(push, { lease }));
  }

  finish(): void {
    for (const { take, stored } of this.lanes.values()) take(stored);
  }
}
