import { randomBytes as platformRandomBytes } from "@noble/hashes/utils.js";
import { isMonth, monthOf, type Month } from "../protocol/month.js";
import { findPlatform, PLATFORMS } from "../protocol/platform.js";
import { FdvError } from "./errors.js";
import { draftGeneration } from "./gateway/draft.js";
import type { Generation } from "./gateway/routes.js";
import { successorGeneration } from "./gateway/successor.js";
import { isRecord, isString } from "./values.js";
import { Store } from "./state/store.js";
import type { CommonOptions, FdvClientOptions, SuccessorClientOptions } from "./types.js";

const SECURE_URL = /^(https:\/\/[^/?#\s]+|http:\/\/(localhost|127\.0\.0\.1|\[::1\])(:\d+)?)(\/[^?#\s]*)?$/i;

/** The app's options, checked and with their defaults. */
export interface Context {
  readonly options: CommonOptions;
  readonly generation: Generation;
  readonly store: Store;
  readonly pushToken: () => Promise<string>;
  /** Undefined while the person is signed out. */
  readonly accessTokenFor: (profile: string) => Promise<string | undefined>;
  readonly nowMs: () => number;
  readonly currentMonth: () => Month;
  readonly randomBytes: (length: number) => Uint8Array;
}

export function createContext(options: FdvClientOptions | SuccessorClientOptions): Context {
  checkOptions({ ...options });
  const nowMs = (): number => (options.clock ?? Date.now)();
  return {
    options,
    store: new Store(options.storage),
    generation: isSuccessor(options) ? successorGeneration(options.pusher) : draftGeneration(options),
    async pushToken() {
      const token = await options.getPushToken();
      demand(isFilled(token), "getPushToken must return the token as a string");
      return token;
    },
    async accessTokenFor(profile) {
      const token = await options.getAccessToken(profile);
      return isFilled(token) ? token : undefined;
    },
    nowMs,
    currentMonth() {
      const month = monthOf(nowMs());
      demand(isMonth(month), "clock must return epoch milliseconds");
      return month;
    },
    randomBytes(length) {
      const hasWebCrypto = typeof crypto !== "undefined" && "getRandomValues" in crypto;
      demand(
        options.randomBytes !== undefined || hasWebCrypto,
        "randomBytes is required without crypto.getRandomValues",
      );
      const bytes = (options.randomBytes ?? platformRandomBytes)(length);
      demand(bytes.length === length, "randomBytes must return as many bytes as it is asked for, synchronously");
      return Uint8Array.from(bytes);
    },
  };
}

export function demand(condition: boolean, problem: string): asserts condition {
  if (!condition) throw new FdvError("invalidArgument", problem);
}

const isFilled = (value: unknown): value is string => isString(value) && value !== "";

const isSuccessor = (options: object): options is SuccessorClientOptions =>
  "pusher" in options && options.pusher !== undefined;

function checkPusher(pusher: unknown): void {
  demand(isRecord(pusher), "pusher must be an object");
  for (const name of ["appId", "appDisplayName", "deviceDisplayName"]) {
    demand(isFilled(pusher[name]), `pusher.${name} is required`);
  }
  const { url } = pusher;
  demand(
    isString(url) && /^https:\/\/.+\/push\/v1\/$/i.test(url),
    "pusher.url must be an https URL that ends in /push/v1/",
  );
}

/** Checked at run time, since an app may be written in plain JavaScript. */
function checkOptions(options: Record<string, unknown>): void {
  const { gatewayUrl, tenantId, platform, pusher, storage } = options;
  demand(isString(gatewayUrl) && SECURE_URL.test(gatewayUrl), "gatewayUrl must be an https URL, or http on loopback");
  if (pusher === undefined) {
    demand(isFilled(tenantId), "tenantId is required, or pusher for the successor");
    demand(isString(platform) && !!findPlatform(platform), `platform must be one of ${PLATFORMS.join(", ")}`);
  } else {
    checkPusher(pusher);
  }
  demand(
    isRecord(storage) && typeof storage.load === "function" && typeof storage.save === "function",
    "storage must have the functions load and save",
  );
  for (const name of ["getPushToken", "getAccessToken", "display"]) {
    demand(typeof options[name] === "function", `${name} must be a function`);
  }
}
