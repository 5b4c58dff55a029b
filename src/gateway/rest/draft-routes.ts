import { timestampDate, type Timestamp } from "@bufbuild/protobuf/wkt";
import { Code, ConnectError } from "@connectrpc/connect";
import type { z } from "zod";
import { platformFromEnum, platformToEnum } from "../../runtime/rpc/enums.js";
import { appList, appReference, channelState, channelUpdate, registration } from "./draft-schemas.js";
import { route, type Api, type Route } from "./route.js";

function toChannelState(response: { channels: string[]; availableChannels: string[] }): z.infer<typeof channelState> {
  return { channels: response.channels, available_channels: response.availableChannels };
}

function toIsoTime(timestamp: Timestamp | undefined): string | undefined {
  return timestamp && timestampDate(timestamp).toISOString();
}

const ROUTES: readonly Route[] = [
  // A_24208, A_24209
  route(
    {
      method: "POST",
      path: "/registerApp",
      operationId: "registerApp",
      summary: "Register an installation, or renew its token and keys",
      body: registration,
      output: channelState,
      useCase: "registerApp",
    },
    async ({ body }, { service, person, options }) => {
      const request = {
        ...person,
        appId: body.app_id,
        tenantId: body.tenant_id,
        platform: platformToEnum(body.platform),
        pushToken: body.push_token,
        initialSharedSecret: body.initial_shared_secret,
        timeIssCreated: body.time_iss_created,
        keyIdentifier: body.key_identifier,
        channels: body.channels && { names: body.channels },
      };
      return toChannelState(await service.notifications.registerAppForUser(request, options));
    },
  ),
  // A_24212, A_24213
  route(
    {
      method: "GET",
      path: "/channels/{app_id}",
      operationId: "viewChannelConfig",
      summary: "Read an installation's channels",
      parameters: appReference,
      output: channelState,
      needsRegistration: true,
      useCase: "getChannels",
    },
    async ({ parameters: { app_id: appId } }, { service, person, options }) =>
      toChannelState(await service.notifications.getChannels({ ...person, appId }, options)),
  ),
  // A_24216, A_24217
  route(
    {
      method: "PUT",
      path: "/channels",
      operationId: "updateChannelConfig",
      summary: "Replace an installation's channels",
      body: channelUpdate,
      output: channelState,
      needsRegistration: true,
      useCase: "updateChannels",
    },
    async ({ body: { app_id: appId, channels } }, { service, person, options }) =>
      toChannelState(await service.notifications.updateChannels({ ...person, appId, channels }, options)),
  ),
  route(
    {
      method: "GET",
      path: "/apps",
      operationId: "listApps",
      summary: "List the caller's installations, without tokens or secrets",
      output: appList,
    },
    async (_none, { service, person, options }) => {
      const { apps } = await service.notifications.listApps(person, options);
      return {
        apps: apps.map((app) => ({
          app_id: app.appId,
          tenant_id: app.tenantId,
          platform: platformFromEnum(app.platform),
          channels: app.channels,
          created_at: toIsoTime(app.createdAt),
          renewed_at: toIsoTime(app.renewedAt),
          key_identifier: app.keyIdentifier || undefined,
        })),
      };
    },
  ),
  route(
    {
      method: "DELETE",
      path: "/apps/{app_id}",
      operationId: "unregisterApp",
      summary: "Withdraw consent: delete the registration and the pushes waiting for it",
      parameters: appReference,
      needsRegistration: true,
    },
    async ({ parameters: { app_id: appId } }, { service, person, options, isRetry }) => {
      try {
        await service.notifications.unregisterApp({ ...person, appId }, options);
      } catch (error) {
        // An earlier attempt may have deleted it and lost its answer.
        if (!isRetry || ConnectError.from(error).code !== Code.NotFound) throw error;
      }
    },
  ),
];

/** A_24205 */
export const DRAFT_API: Api = {
  title: "E-Rezept notifications",
  basePath: "/notifications",
  descriptionPaths: ["/notifications/openapi.json", "/openapi.json"],
  isStrict: false,
  routes: ROUTES,
};
