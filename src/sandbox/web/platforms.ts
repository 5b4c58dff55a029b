import type { Platform } from "../../protocol/platform.js";
import type { ProviderRequest } from "../api/page-data.js";
import { appMembers } from "../simulators/device-view.js";

export type Members = Readonly<Record<string, unknown>>;

export const PROVIDERS: Readonly<Record<Platform, { readonly provider: string; readonly company: string }>> = {
  iOS: { provider: "APNs", company: "Apple" },
  Android: { provider: "FCM", company: "Google" },
  Huawei: { provider: "Push Kit", company: "Huawei" },
};

/** The members of a push that the provider can read, without the token. */
export function readableMembers(request: ProviderRequest): Members {
  if (request.platform === "iOS") return request.body as Members;
  const { notification, android } = (request.body as { message: Members }).message;
  return { ...appMembers(request), notification, android };
}

/** Differs for every push, in either generation. */
export function ciphertextOf(request: ProviderRequest): unknown {
  const { payload, ciphertext } = readableMembers(request);
  return payload ?? ciphertext;
}
