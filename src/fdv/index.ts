export type { EventId } from "../protocol/events.js";
export type { PushContent } from "../protocol/envelope.js";
export type { Platform } from "../protocol/platform.js";
export { createFdvClient } from "./client.js";
export { FdvError, type FdvErrorCode } from "./errors.js";
export { DEFAULT_TEXTS } from "./push/texts.js";
export type {
  Channels,
  FdvClient,
  FdvClientOptions,
  Fetch,
  LocalNotification,
  NotificationText,
  ProfileStatus,
  PusherOptions,
  PushResult,
  StateStorage,
  SuccessorClientOptions,
  SyncResult,
  Target,
  Texts,
} from "./types.js";
