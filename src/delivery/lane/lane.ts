import { setImmediate as nextTurn } from "node:timers/promises";
import type { Failure } from "../../providers/outcomes.js";
import type { Outcome } from "../../providers/provider.js";
import { FailureLog } from "../../runtime/repeat.js";
import type { Destination } from "../destination.js";
import type { LaneTelemetry } from "../metrics.js";
import type { LaneOptions } from "../options.js";
import type { Claim, LeasedPush, Source } from "../source.js";
import { FairShare } from "./fair-share.js";
import { HandOvers, type TakeOver } from "./hand-overs.js";
import { LaneHealth } from "./lane-health.js";
import { Sender } from "./sender.js";
import { Settler } from "./settler.js";

/** Rounded up to whole batches. */
const MAX_CLAIM = 250;
/** After this many sends the event loop gets a turn, so that responses and other lanes are not held up. */
const SENDS_PER_TURN = 64;
/** For a push that finds no room behind its person's others. */
const NO_ROOM_DELAY_MS = 1000;

/**
 * Schedules the pushes of one source for one destination. Claiming, sending and settling overlap. It claims only as
 * many pushes as it has free slots, and limits what is handed over, so memory is bounded and none waits long behind a
 * slow destination.
 */
export class Lane<Message> {
  private readonly health: LaneHealth;
  private readonly sender: Sender<Message>;
  private readonly settler: Settler;
  private readonly failures: FailureLog;
  private readonly fairShare = new FairShare<LeasedPush<Message>>(() => this.destination.capacity);
  private readonly handOvers = new HandOvers<LeasedPush<Message>>({
    onArrival: () => this.advance(),
    onOverdue: () => this.handBackUntried(this.handOvers.take()),
  });
  private state: "running" | "stopping" | "replaced" = "running";
  /** `backlog`: the last claim was full, so waiting for room for a large one is cheaper than many small ones. */
  private demand: "none" | "some" | "backlog" = "none";
  /** The last claim was full, or passed over some devices. */
  private mayHaveLeftSome = false;
  /** Slots set aside for the claim that is running; 0 if there is none. */
  private claiming = 0;
  /** Slots of pushes that are being sent or are in `outgoing`. */
  private underWay = 0;
  private readonly outgoing: LeasedPush<Message>[] = [];
  private isSending = false;
  private probe: LeasedPush<Message> | undefined;
  private onIdle: (() => void) | undefined;

  constructor(
    private readonly source: Source<Message>,
    private readonly destination: Destination<Message>,
    private readonly options: LaneOptions,
    telemetry: LaneTelemetry,
  ) {
    const { log } = telemetry;
    this.failures = new FailureLog(log, "Claiming");
    this.health = new LaneHealth(options, log, () => void this.endBackoffs());
    this.sender = new Sender(destination, telemetry, (push, outcome) => this.conclude(push, outcome));
    this.settler = new Settler(source, new FailureLog(log, "Settling"), () => this.advance());
  }

  get isBreakerOpen(): boolean {
    return this.health.breaker.isOpen;
  }

  get isPaused(): boolean {
    return this.destination.isBusy === true;
  }

  /** Pushes were just added. */
  notice(): void {
    if (this.demand === "none") this.demand = "some";
    this.advance();
  }

  /** Pushes are due. Even a few free slots are used, so that hanging sends cannot stall the rest. */
  poll(): void {
    this.demand = "some";
    this.advance();
  }

  /** Sets room aside for pushes that are about to be stored. Undefined if they must wait their turn in the source. */
  reserve(count: number): TakeOver<LeasedPush<Message>> | undefined {
    return this.state === "running" && this.isKeepingUp ? this.handOvers.reserve(count) : undefined;
  }

  /** Finishes the sends under way. Those of a replaced lane that fail are due at once, for its successor. */
  async stop(state: "stopping" | "replaced"): Promise<void> {
    this.state = state;
    await new Promise<void>((resolve) => {
      this.onIdle = resolve;
      this.advance();
    });
    this.destination.close();
    await this.settler.close();
  }

  private get freeSlots(): number {
    return this.destination.capacity - this.underWay - this.claiming;
  }

  private get maxClaim(): number {
    const { maxBatchSize } = this.destination;
    return Math.ceil(MAX_CLAIM / maxBatchSize) * maxBatchSize;
  }

  private get isSettlerBehind(): boolean {
    return this.settler.backlog > 2 * Math.max(this.destination.capacity, this.maxClaim);
  }

  /** Only claims take the oldest first, keep to the ramp and pass over a device that has too many. */
  private get isKeepingUp(): boolean {
    if (this.demand !== "none" || this.mayHaveLeftSome || this.fairShare.queuedCount > this.maxClaim) return false;
    if (this.isBreakerOpen || this.health.ramp.isLimiting(performance.now())) return false;
    return !this.isPaused && !this.isSettlerBehind;
  }

  private advance(): void {
    if (this.state !== "running" || this.isBreakerOpen) {
      this.handBackUntried([...this.fairShare.withdrawAll(), ...this.handOvers.take()]);
    }
    while (this.handOvers.areWaiting && this.freeSlots > 0) this.admitAll(this.handOvers.take(this.freeSlots));
    if (this.claiming > 0) return;
    if (this.state !== "running") {
      if (this.underWay + this.handOvers.count === 0) this.onIdle?.();
      return;
    }
    const room = this.demand === "none" ? 0 : this.room();
    if (room > 0) void this.claim(room);
  }

  private room(): number {
    if (this.isPaused) return 0;
    const now = performance.now();
    if (this.isBreakerOpen) return Number(this.underWay === 0 && this.health.mayLookForProbe(now));
    if (this.isSettlerBehind) return 0;
    const free = Math.min(this.freeSlots, this.maxClaim);
    if (this.demand === "backlog" && free < Math.min(this.destination.capacity / 4, this.maxClaim)) return 0;
    return Math.min(free, this.health.ramp.allowance(now));
  }

  private async claim(limit: number): Promise<void> {
    this.claiming = limit;
    this.demand = "none";
    try {
      const { pushes, unsendable, unwanted, isFull } = await (this.isBreakerOpen
        ? this.claimProbe()
        : this.claimOldest(limit));
      this.failures.succeeded();
      if (isFull) this.demand = "backlog";
      for (const setback of unsendable) this.settler.release(setback);
      for (const lease of unwanted) this.settler.complete(lease);
      this.health.ramp.use(pushes.length);
      this.admitAll(pushes);
    } catch (error) {
      // The next poll tries again.
      this.demand = "none";
      this.failures.failed(error);
    }
    this.claiming = 0;
    this.advance();
  }

  private async claimOldest(limit: number): Promise<Claim<Message>> {
    const skippedDeviceIds = [...this.fairShare.queuedDeviceIds, ...this.settler.unsettledDeviceIds];
    const claim = await this.source.claim({ order: "oldest", limit, leaseMs: this.options.leaseMs, skippedDeviceIds });
    this.mayHaveLeftSome = claim.isFull || skippedDeviceIds.length > 0;
    return claim;
  }

  private async claimProbe(): Promise<Claim<Message>> {
    const { leaseMs } = this.options;
    for (const skippedPersonIds of this.health.probeChoices(performance.now())) {
      const claim = await this.source.claim({ order: "least-tried", limit: 1, leaseMs, skippedPersonIds });
      this.probe = claim.pushes[0];
      if (claim.isFull) return claim;
    }
    return { pushes: [], unsendable: [], unwanted: [], isFull: false };
  }

  private admitAll(pushes: readonly LeasedPush<Message>[]): void {
    this.start(pushes.filter((push) => this.admit(push)));
  }

  private admit(push: LeasedPush<Message>): boolean {
    const admission = this.fairShare.admit(push);
    if (admission === "no room") this.handBack(push, "NotTried", NO_ROOM_DELAY_MS);
    return admission === "send";
  }

  private start(pushes: readonly LeasedPush<Message>[]): void {
    this.underWay += pushes.length;
    this.outgoing.push(...pushes);
    if (!this.isSending) void this.sendOutgoing();
  }

  private async sendOutgoing(): Promise<void> {
    const { leaseMs, sendTimeoutMs } = this.options;
    this.isSending = true;
    while (this.outgoing.length > 0) {
      const slice = this.outgoing.splice(0, Math.max(SENDS_PER_TURN, this.destination.maxBatchSize));
      // After a long wait, another worker may get a push before a send of ours would end.
      const earliestLease = performance.now() - (leaseMs - sendTimeoutMs);
      this.sender.send(slice.filter(({ lease }) => lease.requestedAt >= earliestLease));
      for (const push of slice) {
        if (push.lease.requestedAt >= earliestLease) continue;
        this.handBack(push, "LeaseTooShort");
        this.freeSlot(push, false);
      }
      await nextTurn();
    }
    this.isSending = false;
  }

  private conclude(push: LeasedPush<Message>, outcome: Outcome): void {
    if (outcome.kind === "accepted") {
      this.health.delivered(push, push === this.probe);
      this.settler.complete(push.lease);
    } else if (this.state === "replaced") {
      this.handBack(push, outcome.reason);
    } else {
      this.settleFailure(push, outcome);
    }
    this.freeSlot(push, outcome.kind === "accepted");
  }

  private settleFailure(push: LeasedPush<Message>, failure: Failure): void {
    const setback = this.health.failed(push, failure, push === this.probe);
    this.settler.release(setback);
    if (!setback.device) return;
    const { otherPushes } = setback.device;
    for (const { lease } of [...this.fairShare.withdraw(push), ...this.handOvers.withdraw(push)])
      this.settler.release({ release: { ...otherPushes, lease } });
  }

  private handBack({ lease }: LeasedPush<Message>, reason: string, delayMs = 0): void {
    this.settler.release({ release: { lease, reason, delayMs } });
  }

  private handBackUntried(pushes: readonly LeasedPush<Message>[]): void {
    for (const push of pushes) this.handBack(push, "NotTried");
  }

  private freeSlot(push: LeasedPush<Message>, wasDelivered: boolean): void {
    const next = this.fairShare.finish(push, wasDelivered, this.freeSlots);
    this.underWay--;
    if (next.length > 0) {
      this.start(next);
      // Claims have been skipping this device, so more may be due.
      if (this.demand === "none" && !this.fairShare.hasQueue(push)) this.demand = "some";
    }
    this.advance();
  }

  private async endBackoffs(): Promise<void> {
    await this.failures.attempt(() => this.source.endBackoffs());
    this.notice();
  }
}
