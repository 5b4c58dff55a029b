// What a lane needs beside its source and destination.
import { pino } from "pino";

const backoff = { firstMs: 1000, maxMs: 30_000 };

export const LANE_OPTIONS = {
  leaseMs: 60_000,
  sendTimeoutMs: 1000,
  rampUpMs: 0,
  outageBackoff: backoff,
  faultBackoff: backoff,
  random: () => 0,
};

export const SILENT: any = { log: pino({ level: "silent" }), metrics: { sent: () => undefined } };

/** A push whose message is its number, for a person of its own. */
export const numberedPush = (number: number, more: object = {}): any => ({
  lease: { rowId: String(number), attempts: 1, claimedAtMs: 0, requestedAt: performance.now() },
  personId: `person ${number}`,
  deviceId: `device ${number}`,
  pushToken: `token ${number}`,
  acceptedAtMs: 0,
  compose: () => number,
  ...more,
});
