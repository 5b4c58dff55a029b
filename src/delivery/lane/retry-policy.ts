import type { Failure } from "../../providers/outcomes.js";
import { backoffMs, type Backoff } from "../../runtime/backoff.js";
import type { Lease, Release } from "../../storage/queues/leases.js";
import type { UnsealError } from "../../storage/sealing/key-ring.js";
import type { RetryOptions } from "../options.js";
import type { LeasedPush, Setback } from "../source.js";
import type { DeviceRecord } from "./failing-devices.js";

/** After this many failures in a row, a device's pushes wait together, and one of them is tried for all. */
const FAILURES_UNTIL_DEVICE_WAITS = 3;
/** After this many failures while others were served, the pauses are no longer those of an outage. */
const OWN_FAILURES_UNTIL_LONG_PAUSES = 3;
/** A push is parked once both are reached, which takes about half a day with the default pauses. */
const GIVE_UP = { ownFailures: 10, attempts: 20 };
/** For a token that stays registered although it is called dead, because its app renewed it after that time. */
const ATTEMPTS_FOR_DEAD_TOKEN = 5;
/** For a refusal that may pass. Each pause is four times the last, so that these few span minutes. */
const ATTEMPTS_FOR_REFUSAL = 6;
/** The push that failed comes after the others of its device, in case the fault lies in that one message. */
const HEAD_START = 0.1;

/** Decides whether and when a failed push is tried again. `history` includes this failure. */
export function decideRetry(
  failure: Failure,
  { lease, pushToken, deviceId }: Pick<LeasedPush<unknown>, "lease" | "pushToken" | "deviceId">,
  history: Pick<DeviceRecord, "failuresInRow" | "ownFailures">,
  { outageBackoff, faultBackoff, random }: RetryOptions,
): Setback {
  const { reason } = failure;
  // A_20427: unless the fault is shown to be the device's own, there is no last attempt.
  function retry(backoff: Backoff, notBeforeMs?: number): Release {
    const delayMs = (notBeforeMs ?? 0) + backoffMs(backoff, lease.attempts, random);
    const park = history.ownFailures >= GIVE_UP.ownFailures && lease.attempts >= GIVE_UP.attempts;
    return { lease, reason, delayMs, notBeforeMs, park };
  }
  function forDevice(release: Release, more: Pick<NonNullable<Setback["device"]>, "dead" | "suspend"> = {}): Setback {
    const { notBeforeMs, park } = release;
    const delayMs = release.delayMs - HEAD_START * (release.delayMs - (notBeforeMs ?? 0));
    return { release, device: { id: deviceId, otherPushes: { reason, delayMs, notBeforeMs, park }, ...more } };
  }
  const forDeviceIfRepeated = (release: Release): Setback =>
    history.failuresInRow >= FAILURES_UNTIL_DEVICE_WAITS ? forDevice(release) : { release };

  switch (failure.kind) {
    // A_24244: a dead token deletes its registration.
    case "dead-token": {
      const deadSinceMs = Math.min(failure.invalidSinceMs ?? Infinity, lease.claimedAtMs);
      const suspend = lease.attempts >= ATTEMPTS_FOR_DEAD_TOKEN;
      return forDevice(retry(faultBackoff), { dead: { lease, pushToken, deadSinceMs }, suspend });
    }
    case "doubtful-token":
      return forDevice({ lease, reason, delayMs: 0 }, { suspend: true });
    case "device-throttled":
      return forDevice(retry(faultBackoff, failure.retryAfterMs ?? 0));
    case "misconfigured":
      return forDeviceIfRepeated(retry(faultBackoff));
    case "unavailable": {
      if (failure.isLocal) return { release: { lease, reason, delayMs: 0 } };
      const backoff = history.ownFailures >= OWN_FAILURES_UNTIL_LONG_PAUSES ? faultBackoff : outageBackoff;
      return forDeviceIfRepeated(retry(backoff, failure.retryAfterMs));
    }
    case "rejected": {
      // Attempts during an outage were no refusals.
      const refusals = Math.min(lease.attempts, history.ownFailures);
      if (!failure.mayPass || refusals >= ATTEMPTS_FOR_REFUSAL)
        return { release: { lease, reason, delayMs: 0, park: true } };
      return { release: { lease, reason, delayMs: backoffMs(faultBackoff, 2 * refusals - 1, random) } };
    }
  }
}

/** A missing storage key can be put back, whereas a damaged value stays damaged. */
export function afterUnsealError(lease: Lease, reason: UnsealError["code"], options: RetryOptions): Setback {
  if (reason === "SealBroken") return { release: { lease, reason, delayMs: 0, park: true } };
  return { release: { lease, reason, delayMs: backoffMs(options.outageBackoff, lease.attempts, options.random) } };
}
