import type { Platform } from "../../protocol/platform.js";
import type { ProviderRequest } from "../api/page-data.js";

export type Members = Readonly<Record<string, unknown>>;

export const PROVIDERS: Readonly<Record<Platform, { readonly provider: string; readonly company: string }>> = {
  iOS: { provider: "APNs", company: "Apple" },
  Android: { provider: "FCM", company: "Google" },
  Huawei: { provider: "Push Kit", company: "Huawei" },
};

function messageIn({ body }: ProviderRequest): Members {
  return (body as { message: Members }).message;
}

/** What the operating system hands to the app: the userInfo on iOS, otherwise a RemoteMessage. */
export function handedToApp(request: ProviderRequest): unknown {
  return request.platform === "iOS" ? request.body : { data: messageIn(request).data };
}

/** The members of a push that the provider can read, without the token. */
export function readableMembers(request: ProviderRequest): Members {
  if (request.platform === "iOS") return request.body as Members;
  const { data, notification, android } = messageIn(request);
  const fields = (typeof data === "string" ? JSON.parse(data) : data) as Members;
  return { ...fields, ...(notification === undefined ? {} : { notification }), android };
}

/** Differs for every push, in either generation. */
export function ciphertextOf(request: ProviderRequest): unknown {
  const { payload, ciphertext } = readableMembers(request);
  return payload ?? ciphertext;
}
