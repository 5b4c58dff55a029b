// erp-notify/client: for the internal services that report events. docs/workflow.md shows it in use.
import { randomUUID } from "node:crypto";
import { Code, ConnectError, createClient, type CallOptions as AttemptOptions } from "@connectrpc/connect";
import { NotificationService } from "../../gen/erp/notification/v1/notification_pb.js";
import { Operation, TriggerService } from "../../gen/erp/notification/v1/trigger_pb.js";
import type { ChannelId } from "../protocol/channels.js";
import type { EventId } from "../protocol/events.js";
import { MAX_FHIR_BYTES } from "../protocol/limits.js";
import { PSEUDONYM_KEY_HEADER } from "../runtime/key-fingerprint.js";
import { createConnection, type ConnectionOptions } from "./connection.js";
import { Gatherer, type ReportResult } from "./gatherer.js";
import { isText, measureReport, requireEncodable, traceHeaders, type ReportRequest } from "./requests.js";
import { withRetries } from "./retry.js";

export { Code, ConnectError, Operation, type ChannelId, type EventId };

const DEFAULT_TIMEOUT_MS = 15_000;
const DEFAULT_ATTEMPT_TIMEOUT_MS = 5000;
/** A larger report gains little from sharing a call, and the others in it would wait while it is parsed. */
const MAX_GATHERED_BYTES = 8 * 1024;
/** A larger report takes a second connection, so that small ones do not queue behind its bytes. */
const MAX_MAIN_CONNECTION_BYTES = 128 * 1024;
/** What means the same in a field as in a header. */
const PLAIN_TRACEPARENT = /^[!-~]{0,512}$/;

export interface ClientOptions extends ConnectionOptions {
  /** The deadline of a call with all its retries. The default is 15,000. */
  readonly timeoutMs?: number;
  /** The deadline of each attempt. The default is 5,000. */
  readonly attemptTimeoutMs?: number;
  /**
   * For the notification client: the fingerprint behind `userPseudonym` and, around a move to a new key, the one behind
   * `previousUserPseudonym`. The service requires it once a move has begun; see docs/keys.md.
   */
  readonly pseudonymKeyFingerprints?: readonly string[];
}

export interface CallOptions {
  /** Replaces the client's `timeoutMs` for this call. */
  readonly timeoutMs?: number;
  /** Ends the call with CANCELED. The server may have accepted it all the same. */
  readonly signal?: AbortSignal;
  /**
   * Makes repeats harmless for 24 hours. The default is a random key, which covers the call's own retries. Pass one if
   * you may repeat the call yourself, after an error or a restart.
   */
  readonly idempotencyKey?: string;
  /** W3C trace context to continue. */
  readonly traceparent?: string;
}

/** An operation that succeeded. trigger.proto says which operations need `caller`. */
export type OperationReport = {
  readonly operation: Operation;
  readonly caller?: { readonly professionOid: string; readonly idNummer?: string };
  /** For a message, unless its resource has a `meta.profile`. */
  readonly communicationProfile?: string;
  /** For the successor's pushers, like the three texts. Left out, it is read from `fhirResource`. */
  readonly prescriptionId?: string;
  readonly product?: string;
  readonly actorName?: string;
  readonly message?: string;
} & (
  | { readonly kvnr: string; readonly fhirResource?: never }
  | { readonly fhirResource: Uint8Array | string; readonly kvnr?: never }
);

export interface Notification {
  readonly userPseudonym: string;
  readonly previousUserPseudonym?: string;
  readonly eventId: EventId;
}

/** For the successor's pushers. With an `eventId`, the draft's apps are told too, and the channel may be left out. */
export type ChannelNotification = Omit<Notification, "eventId"> &
  Pick<OperationReport, "prescriptionId" | "product" | "actorName" | "message"> &
  (
    | { readonly eventId: EventId; readonly channelId?: ChannelId }
    | { readonly eventId?: EventId; readonly channelId: ChannelId }
  );

/** Talks to the gateway, with a certificate of the role `workflow`. Calls fail with a ConnectError. */
export interface TriggerClient {
  /** Resolves once the pushes are committed. `eventId` is the draft's, and `channelId` the successor's, if a rule fired. */
  reportOperation(
    report: OperationReport,
    options?: CallOptions,
  ): Promise<{ eventId: EventId | undefined; channelId?: ChannelId }>;
  /** Drops the connection. Calls under way and later ones fail with CANCELED. */
  close(): void;
}

/** Talks to the Notification Service, with a certificate of the role `gateway`. Calls fail with a ConnectError. */
export interface NotificationClient {
  /** Resolves once the pushes are committed. */
  notify(notification: Notification | ChannelNotification, options?: CallOptions): Promise<void>;
  /** Up to 1,000 at once, all or none. */
  notifyBatch(notifications: readonly (Notification | ChannelNotification)[], options?: CallOptions): Promise<void>;
  /** Drops the connection. Calls under way and later ones fail with CANCELED. */
  close(): void;
}

export function createTriggerClient(clientOptions: ClientOptions): TriggerClient {
  const calls = createCalls(clientOptions);
  const [main, bulk] = [createConnection(clientOptions), createConnection(clientOptions)];
  const [mainRpc, bulkRpc] = [
    createClient(TriggerService, main.transport),
    createClient(TriggerService, bulk.transport),
  ];
  const gatherer = new Gatherer(main);

  function send(request: ReportRequest, options: CallOptions): Promise<ReportResult> {
    const { signal, traceparent } = options;
    const bytes = measureReport(request) + (traceparent?.length ?? 0);
    if (bytes <= MAX_GATHERED_BYTES && isText(traceparent) && PLAIN_TRACEPARENT.test(traceparent ?? "")) {
      return calls.retry((timeoutMs) => gatherer.send({ request, bytes, timeoutMs, signal, traceparent }), options);
    }
    const rpc = bytes <= MAX_MAIN_CONNECTION_BYTES ? mainRpc : bulkRpc;
    return calls.call((attempt) => rpc.reportOperation(request, attempt), options);
  }

  return {
    async reportOperation(report, options = {}) {
      const { operation, communicationProfile, prescriptionId, product, actorName, message } = report;
      // A copy, since it is encoded later, and the caller may reuse its object.
      const caller = report.caller && { professionOid: report.caller.professionOid, idNummer: report.caller.idNummer };
      const texts = { communicationProfile, prescriptionId, product, actorName, message };
      const request = { operation, caller, subject: subjectOf(report), ...texts, ...keyOf(options) };
      const { eventId, channelId } = await send(request, options);
      return {
        eventId: eventId === "" ? undefined : (eventId as EventId),
        channelId: channelId === "" ? undefined : (channelId as ChannelId),
      };
    },
    close() {
      for (const part of [calls, gatherer, main, bulk]) part.close();
    },
  };
}

function notifyFields(
  notification: ChannelNotification,
  { traceparent }: CallOptions,
): Record<string, string | undefined> {
  const { userPseudonym, previousUserPseudonym, eventId, channelId, prescriptionId, product, actorName, message } =
    notification;
  return {
    userPseudonym,
    previousUserPseudonym,
    eventId,
    channelId,
    prescriptionId,
    product,
    actorName,
    message,
    traceparent,
  };
}

export function createNotificationClient(clientOptions: ClientOptions): NotificationClient {
  const announcement = clientOptions.pseudonymKeyFingerprints?.join();
  const calls = createCalls(clientOptions, announcement);
  const connection = createConnection(clientOptions);
  const rpc = createClient(NotificationService, connection.transport);
  const hasOnlyText = (members: object): boolean => Object.values(members).every(isText);
  return {
    async notify(notification, options = {}) {
      const request = { ...notifyFields(notification, options), ...keyOf(options) };
      if (!hasOnlyText(request)) requireEncodable(NotificationService.method.notify, request);
      await calls.call((attempt) => rpc.notify(request, attempt), options);
    },
    async notifyBatch(batch, options = {}) {
      const notifications = batch.map((notification) => notifyFields(notification, options));
      const request = { notifications, ...keyOf(options) };
      if (!isText(request.idempotencyKey) || !notifications.every(hasOnlyText)) {
        requireEncodable(NotificationService.method.notifyBatch, request);
      }
      await calls.call((attempt) => rpc.notifyBatch(request, attempt), options);
    },
    close() {
      calls.close();
      connection.close();
    },
  };
}

interface Calls {
  /** Repeats `attempt` within the call's deadline. */
  retry<T>(attempt: (timeoutMs: number) => Promise<T>, options: CallOptions): Promise<T>;
  /** The same for an RPC of its own. */
  call<T>(send: (attempt: AttemptOptions) => Promise<T>, options: CallOptions): Promise<T>;
  close(): void;
}

function createCalls(options: ClientOptions, keyAnnouncement?: string): Calls {
  const defaultTimeoutMs = positive("timeoutMs", options.timeoutMs ?? DEFAULT_TIMEOUT_MS);
  const attemptTimeoutMs = positive("attemptTimeoutMs", options.attemptTimeoutMs ?? DEFAULT_ATTEMPT_TIMEOUT_MS);
  let closed = false;
  const isClosed = (): boolean => closed;
  const retry: Calls["retry"] = (attempt, { timeoutMs = defaultTimeoutMs, signal }) =>
    withRetries(attempt, { timeoutMs: positive("timeoutMs", timeoutMs), attemptTimeoutMs, signal, isClosed });
  return {
    retry,
    call(send, callOptions) {
      const headers = traceHeaders(callOptions.traceparent) ?? new Headers();
      if (keyAnnouncement) headers.set(PSEUDONYM_KEY_HEADER, keyAnnouncement);
      return retry((timeoutMs) => send({ timeoutMs, signal: callOptions.signal, headers }), callOptions);
    },
    close() {
      closed = true;
    },
  };
}

function positive(name: string, value: number): number {
  if (!(value > 0)) throw new RangeError(`${name} must be a positive number`);
  return Math.ceil(value);
}

/** An empty key would mean none to the server, and make the retries unsafe. */
function keyOf({ idempotencyKey = "" }: CallOptions): { idempotencyKey: string } {
  return { idempotencyKey: idempotencyKey === "" ? randomUUID() : idempotencyKey };
}

function subjectOf({ kvnr, fhirResource }: OperationReport): ReportRequest["subject"] {
  if (kvnr !== undefined) return { case: "kvnr", value: kvnr };
  // The server would answer RESOURCE_EXHAUSTED, which is retried.
  if (fhirResource && Buffer.byteLength(fhirResource) > MAX_FHIR_BYTES) {
    throw new ConnectError(`fhir_resource: must have at most ${MAX_FHIR_BYTES} bytes`, Code.InvalidArgument);
  }
  return { case: "fhirResource", value: typeof fhirResource === "string" ? Buffer.from(fhirResource) : fhirResource };
}
