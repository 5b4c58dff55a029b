// The library's only use of the network (A_24245).
import { EARLIEST_MONTH, monthOf, type Month } from "../../protocol/month.js";
import { FdvError } from "../errors.js";
import { isRecord, isString, parseJson } from "../values.js";
import type { CommonOptions, Fetch } from "../types.js";

const DEFAULT_TIMEOUT_MS = 30_000;

export interface GatewayResponse {
  readonly status: number;
  /** Empty unless `hasJson`. */
  readonly body: Record<string, unknown>;
  readonly hasJson: boolean;
  readonly date: string | null;
}

/** Calls a route as one person. Rejects only if no answer came. */
export type GatewayCall = (method: string, path: string, body?: object) => Promise<GatewayResponse>;

export function callWith(options: CommonOptions, accessToken: string): GatewayCall {
  const baseUrl = options.gatewayUrl.replace(/\/+$/, "");
  return (method, path, body) => {
    const headers: Record<string, string> = { authorization: `Bearer ${accessToken}`, accept: "application/json" };
    if (body) headers["content-type"] = "application/json";
    return exchange(options, baseUrl + path, {
      method,
      headers,
      body: body && JSON.stringify(body),
    });
  };
}

async function exchange(options: CommonOptions, ...[url, init]: Parameters<Fetch>): Promise<GatewayResponse> {
  const send: Fetch = options.fetch ?? fetch;
  const timeoutMs = options.requestTimeoutMs ?? DEFAULT_TIMEOUT_MS;
  const abort = typeof AbortController === "undefined" ? undefined : new AbortController();
  const abortable = { ...init, signal: abort?.signal };
  let timer: ReturnType<typeof setTimeout> | undefined;
  // A race as well as a signal, because an app's own fetch may ignore the signal.
  const timeout = new Promise<never>((_, reject) => {
    timer = setTimeout(() => {
      reject(new Error(`Timed out after ${timeoutMs} ms`));
      abort?.abort();
    }, timeoutMs);
  });
  try {
    const response = await Promise.race([send(url, abortable), timeout]);
    const body = parseJson(await Promise.race([response.text(), timeout]));
    const hasJson = isRecord(body);
    return { status: response.status, body: hasJson ? body : {}, hasJson, date: response.headers.get("date") };
  } catch (cause) {
    throw new FdvError("unavailable", "The gateway did not answer", { cause });
  } finally {
    clearTimeout(timer);
  }
}

/** Throws unless the status says success. That alone proves nothing, since a captive portal says so too. */
export function bodyOf({ status, body }: GatewayResponse): Record<string, unknown> {
  if (status >= 200 && status < 300) return body;
  const detail = isString(body.errorDetail) ? `: ${body.errorDetail}` : "";
  const isLasting = status >= 400 && status < 500 && status !== 408 && status !== 429;
  const code = status === 401 ? "notSignedIn" : isLasting ? "refused" : "unavailable";
  throw new FdvError(code, `The gateway answered ${status}${detail}`, { httpStatus: status });
}

/** A 4xx changed nothing. After a 5xx the request may have taken effect. */
export function changedNothing(status = 0): boolean {
  return status >= 400 && status < 500;
}

/** The error code tells the gateway's 404 from that of a proxy. */
export function isNotRegistered(answer: GatewayResponse): boolean {
  return answer.status === 404 && answer.body.errorCode === "notFound";
}

/** The gateway or the service refused a field of the request. Only the text says which, and that may change. */
export function isMalformed(answer: GatewayResponse): boolean {
  return answer.status === 400 && answer.body.errorCode === "malformedRequest";
}

/** Without a Date header, uses the earliest month: the service derives later keys from it. */
export function gatewayMonth(answer: GatewayResponse): Month {
  const epochMs = Date.parse(answer.date ?? "");
  return Number.isNaN(epochMs) ? EARLIEST_MONTH : monthOf(epochMs);
}

export function unusable({ status }: GatewayResponse): FdvError {
  return new FdvError("unavailable", "The answer is not the gateway's", { httpStatus: status });
}
