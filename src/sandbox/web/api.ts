import type { Platform } from "../../protocol/platform.js";
import type { ProviderRequest, SandboxState } from "../api/page-data.js";

export const GATEWAY_URL = `${location.origin}/gateway`;

async function call<T>(path: string, init?: RequestInit): Promise<T> {
  const response = await fetch(path, init).catch(() => Promise.reject(new Error("The sandbox is not answering.")));
  const body: unknown = await response.json();
  if (!response.ok) throw new Error((body as { errorDetail: string }).errorDetail);
  return body as T;
}

function post<T>(path: string, body: object): Promise<T> {
  return call(path, { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(body) });
}

export async function accessTokenFor(kvnr: string): Promise<string> {
  return (await post<{ access_token: string }>("/api/access-tokens", { kvnr })).access_token;
}

export async function askGateway<T>(kvnr: string, path: string): Promise<T> {
  return call(GATEWAY_URL + path, { headers: { authorization: `Bearer ${await accessTokenFor(kvnr)}` } });
}

export function pushesTo(pushToken: string): Promise<ProviderRequest[]> {
  return call(`/api/pushes?push_token=${encodeURIComponent(pushToken)}`);
}

export function raiseEvent(kvnr: string, report: object): Promise<unknown> {
  return post("/api/events", { kvnr, ...report });
}

export function setOutage(platform: Platform, isDown: boolean): Promise<unknown> {
  return post("/api/faults", isDown ? { platform, mode: "down" } : { platform, mode: "ok", ends: "down" });
}

export function setPushGatewayDown(isDown: boolean): Promise<unknown> {
  return post("/api/push-gateway", { down: isDown });
}

export function setWrongCredentials(platform: Platform, isWrong: boolean): Promise<unknown> {
  return post("/api/tenant", { platform, wrong_credentials: isWrong });
}

export function retireToken(platform: Platform, pushToken: string): Promise<unknown> {
  return post("/api/faults", { platform, mode: "unregistered", push_token: pushToken });
}

export function advanceMonth(): Promise<{ month: string }> {
  return post("/api/calendar", { months: 1 });
}

export interface FeedListener {
  onState(state: SandboxState): void;
  onPush(pushToken: string): void;
  onDisconnect(): void;
}

/** The browser reconnects by itself when the sandbox restarts. */
export function followFeed(listener: FeedListener): void {
  const feed = new EventSource("/feed");
  const dataOf = (event: MessageEvent): unknown => JSON.parse(event.data as string);
  feed.addEventListener("error", () => listener.onDisconnect());
  feed.addEventListener("state", (event) => listener.onState(dataOf(event) as SandboxState));
  feed.addEventListener("push", (event) => listener.onPush(dataOf(event) as string));
}
