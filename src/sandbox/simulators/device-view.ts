// What a phone gets of a request to its provider. The page imports this file, so it must run in a browser.
import type { Platform } from "../../protocol/platform.js";
import { membersOf, parseMembers, type JsonObject } from "../../runtime/json.js";

interface Request {
  readonly platform: Platform;
  readonly body: unknown;
}

/** The push as its platform hands it to the app: the userInfo on iOS, a RemoteMessage on Android and Huawei. */
export function deviceView({ platform, body }: Request): unknown {
  if (platform === "iOS") return body;
  const message = membersOf(membersOf(body).message);
  const notification = message.notification ?? membersOf(message.android).notification;
  if (notification === undefined) return { data: message.data };
  const { title, body: text } = membersOf(notification);
  return { data: message.data, notification: { title, body: text } };
}

/** The sender's own members, wherever the platform has them. */
export function appMembers(push: Request): JsonObject {
  const view = membersOf(deviceView(push));
  if (push.platform === "iOS") return { ...view, aps: undefined };
  return typeof view.data === "string" ? parseMembers(view.data) : membersOf(view.data);
}
