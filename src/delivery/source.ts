import type { DeadToken } from "../storage/outbox/device-settlements.js";
import type { Lease, Release } from "../storage/queues/leases.js";

/** Whom a push is for. The ids mean nothing to a lane, which only compares them. */
export interface Recipient {
  readonly personId: string;
  readonly deviceId: string;
}

/** A push that this worker may send until its lease ends. */
export interface LeasedPush<Message> extends Recipient {
  readonly lease: Lease;
  readonly pushToken: string;
  readonly acceptedAtMs: number;
  readonly traceparent: string | undefined;
  /** Builds what the destination takes. Throws a SendError if the push cannot be sent as it is. */
  compose(): Message;
}

/** What is to become of a push that was not delivered, and of its device. */
export interface Setback {
  /** Hands the push back, to be tried again or parked. It applies unless `device` deletes or holds the push. */
  readonly release: Release;
  readonly device?: {
    readonly id: string;
    readonly dead?: DeadToken;
    /** Unless it is deleted. */
    readonly suspend?: boolean;
    /** What becomes of the other pushes that wait for it. */
    readonly otherPushes: Omit<Release, "lease">;
  };
}

export type ClaimRequest = { readonly limit: number; readonly leaseMs: number } & (
  | { readonly order: "oldest"; readonly skippedDeviceIds: readonly string[] }
  /** For a probe: the push that is most likely to get through. */
  | { readonly order: "least-tried"; readonly skippedPersonIds: readonly string[] }
);

export interface Claim<Message> {
  readonly pushes: LeasedPush<Message>[];
  /** Pushes that were leased but must not be sent now. */
  readonly unsendable: readonly Setback[];
  /** Pushes that their person no longer wants. */
  readonly unwanted: readonly Lease[];
  /** Whether the limit was reached, so that more may be due. */
  readonly isFull: boolean;
}

/** Where one lane's pushes come from, and where their results go. Writing a result twice does no harm. */
export interface Source<Message> {
  claim(request: ClaimRequest): Promise<Claim<Message>>;
  /** Forgets pushes that need no further attempt. Returns the leases of those that must be looked at again after all. */
  complete(leases: readonly Lease[]): Promise<Lease[]>;
  release(setbacks: readonly Setback[]): Promise<void>;
  /** Makes the pushes that are backing off due now. */
  endBackoffs(): Promise<void>;
}
