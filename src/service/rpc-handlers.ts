import { timestampFromDate } from "@bufbuild/protobuf/wkt";
import type { NotificationService, NotifyRequest } from "../../gen/erp/notification/v1/notification_pb.js";
import { PSEUDONYM_KEY_HEADER } from "../runtime/key-fingerprint.js";
import { platformFromEnum, platformToEnum } from "../runtime/rpc/enums.js";
import type { RpcCall, RpcHandlers } from "../runtime/rpc/service.js";
import type { Incoming, KeyCheck } from "./key-check.js";
import type { Notifications } from "./notifications.js";
import type { Registrations } from "./registrations.js";

interface PersonRequest {
  readonly userPseudonym: string;
  readonly previousUserPseudonym?: string | undefined;
}

export const incoming = (call: RpcCall, input: object): Incoming => ({
  input,
  announcement: call.header(PSEUDONYM_KEY_HEADER),
});

export function personFields(request: PersonRequest): object {
  return { user_pseudonym: request.userPseudonym, previous_user_pseudonym: request.previousUserPseudonym };
}

function appFields(request: PersonRequest & { appId: string }): object {
  return { ...personFields(request), app_id: request.appId };
}

function notifyFields(request: NotifyRequest, call: RpcCall): object {
  return {
    user_pseudonym: request.userPseudonym,
    previous_user_pseudonym: request.previousUserPseudonym,
    event_id: request.eventId || undefined,
    channel_id: request.channelId || undefined,
    prescription_id: request.prescriptionId || undefined,
    product: request.product,
    actor_name: request.actorName,
    message: request.message,
    idempotency_key: request.idempotencyKey,
    traceparent: request.traceparent || call.header("traceparent"),
  };
}

/** NotificationService over gRPC and Connect. It only translates; the checks are shared with REST. */
export function createRpcHandlers(
  registrations: Registrations,
  notifications: Notifications,
  keyCheck: KeyCheck,
): RpcHandlers<typeof NotificationService> {
  return {
    registerAppForUser: (request, call) =>
      registrations.register(
        incoming(call, {
          ...appFields(request),
          tenant_id: request.tenantId,
          platform: platformFromEnum(request.platform),
          push_token: request.pushToken,
          initial_shared_secret: request.initialSharedSecret,
          time_iss_created: request.timeIssCreated,
          key_identifier: request.keyIdentifier || undefined,
          channels: request.channels?.names,
        }),
      ),
    getChannels: (request, call) => registrations.getChannels(incoming(call, appFields(request))),
    updateChannels: (request, call) =>
      registrations.updateChannels(incoming(call, { ...appFields(request), channels: request.channels })),
    async listApps(request, call) {
      const apps = await registrations.list(incoming(call, personFields(request)));
      return {
        apps: apps.map(({ appId, tenant, platform, channels, createdAt, renewedAt, keyIdentifier }) => ({
          appId,
          keyIdentifier,
          tenantId: tenant,
          platform: platformToEnum(platform),
          channels,
          createdAt: timestampFromDate(createdAt),
          renewedAt: timestampFromDate(renewedAt),
        })),
      };
    },
    async unregisterApp(request, call) {
      await registrations.unregister(incoming(call, appFields(request)));
      return {};
    },
    async notify(request, call) {
      await notifications.notify(incoming(call, notifyFields(request, call)), call);
      return {};
    },
    async notifyBatch(request, call) {
      const batch = request.notifications.map((notification) => notifyFields(notification, call));
      const input = { notifications: batch, idempotency_key: request.idempotencyKey };
      await notifications.notifyBatch(incoming(call, input), call);
      return {};
    },
    checkPseudonymKey: ({ isServing }, call) => keyCheck.check(call.header(PSEUDONYM_KEY_HEADER), isServing),
  };
}
