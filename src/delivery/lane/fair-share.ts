import type { Recipient } from "../source.js";

/** What a device and a person may have under way at first. Each delivery to that person allows one more. */
const FIRST_LIMITS = { device: 1, person: 4 };
/** No person gets more of a lane's slots than this, or than their first limit. */
const MAX_SHARE = 1 / 8;
/** Bounds memory. Past it, only a person's first waiting push is kept. */
const MAX_QUEUED = 5000;

interface Person<Push> {
  /** One entry for each push under way. */
  readonly sendingDeviceIds: string[];
  queue: Push[];
  deliveries: number;
}

/**
 * Keeps a few people from taking a lane's slots, however many pushes wait for them and however slowly those fail.
 * A push over the limit waits here, leased but without a slot, and its device is left out of further claims.
 */
export class FairShare<Push extends Recipient> {
  /** Only those with a push under way. */
  private readonly people = new Map<string, Person<Push>>();
  private readonly queueing = new Set<Person<Push>>();
  private queued = 0;

  constructor(private readonly capacity: () => number) {}

  get queuedCount(): number {
    return this.queued;
  }

  get queuedDeviceIds(): string[] {
    return [...new Set([...this.queueing].flatMap(({ queue }) => queue.map(({ deviceId }) => deviceId)))];
  }

  hasQueue({ personId }: Recipient): boolean {
    return (this.people.get(personId)?.queue.length ?? 0) > 0;
  }

  admit(push: Push): "send" | "queued" | "no room" {
    const person = this.people.get(push.personId);
    if (!person) {
      this.people.set(push.personId, { sendingDeviceIds: [push.deviceId], queue: [], deliveries: 0 });
      return "send";
    }
    if (this.tryToStart(person, push)) return "send";
    if (this.queued >= MAX_QUEUED && person.queue.length > 0) return "no room";
    person.queue.push(push);
    this.queueing.add(person);
    this.queued++;
    return "queued";
  }

  /** Ends a push's turn, and returns its person's pushes that may go now: one in its slot, and `freeSlots` more. */
  finish({ personId, deviceId }: Push, wasDelivered: boolean, freeSlots: number): Push[] {
    const person = this.people.get(personId);
    if (!person) return [];
    person.sendingDeviceIds.splice(person.sendingDeviceIds.indexOf(deviceId), 1);
    if (wasDelivered) person.deliveries++;
    const maxSending = person.sendingDeviceIds.length + 1 + Math.max(0, freeSlots);
    const next = this.take(
      person,
      (push) => person.sendingDeviceIds.length < maxSending && this.tryToStart(person, push),
    );
    if (person.sendingDeviceIds.length === 0) this.people.delete(personId);
    return next;
  }

  /** Removes and returns the pushes that are queued for one device. */
  withdraw({ personId, deviceId }: Recipient): Push[] {
    const person = this.people.get(personId);
    return person ? this.take(person, (push) => push.deviceId === deviceId) : [];
  }

  withdrawAll(): Push[] {
    return [...this.queueing].flatMap((person) => this.take(person, () => true));
  }

  private tryToStart({ sendingDeviceIds, deliveries }: Person<Push>, { deviceId }: Push): boolean {
    const share = Math.max(FIRST_LIMITS.person, this.capacity() * MAX_SHARE);
    if (sendingDeviceIds.length >= Math.min(FIRST_LIMITS.person + deliveries, share)) return false;
    if (sendingDeviceIds.filter((id) => id === deviceId).length >= FIRST_LIMITS.device + deliveries) return false;
    sendingDeviceIds.push(deviceId);
    return true;
  }

  private take(person: Person<Push>, isTaken: (push: Push) => boolean): Push[] {
    if (person.queue.length === 0) return [];
    const taken: Push[] = [];
    const kept: Push[] = [];
    for (const push of person.queue) (isTaken(push) ? taken : kept).push(push);
    person.queue = kept;
    this.queued -= taken.length;
    if (person.queue.length === 0) this.queueing.delete(person);
    return taken;
  }
}
