// The routes of the 2023 specification.
import { isListOf, isRecord, isString, stringOrNone } from "../values.js";
import type { Channels, FdvClientOptions } from "../types.js";
import { bodyOf, gatewayMonth, isNotRegistered, unusable, type GatewayCall, type GatewayResponse } from "./exchange.js";
import type { Generation, Listing, Routes } from "./routes.js";

const BASE = "/notifications";

function channelsIn(answer: GatewayResponse): Channels {
  const { channels: active, available_channels: available = active } = bodyOf(answer);
  if (isListOf(active, isString) && isListOf(available, isString)) return { active, available };
  throw unusable(answer);
}

const channelsUnlessGone = (answer: GatewayResponse): Channels | undefined =>
  isNotRegistered(answer) ? undefined : channelsIn(answer);

export function draftGeneration({ tenantId, platform }: FdvClientOptions): Generation {
  return {
    name: undefined,
    registersChannels: true,
    addressFor: (appId) => Promise.resolve({ appId }),
    // A_24259
    registration: ({ appId }, { pushToken, secret, month, chainId, channels }) => [
      `${BASE}/registerApp`,
      {
        app_id: appId,
        tenant_id: tenantId,
        platform,
        push_token: pushToken,
        initial_shared_secret: secret,
        time_iss_created: month,
        key_identifier: chainId,
        channels,
      },
    ],
    confirm: channelsIn,
  };
}

export function draftRoutes(call: GatewayCall, appId: string): Routes {
  async function find(): Promise<Listing | undefined> {
    const answer = await call("GET", `${BASE}/apps`);
    const { apps } = bodyOf(answer);
    if (!isListOf(apps, isRecord)) throw unusable(answer);
    const app = apps.find((each) => each.app_id === appId);
    return (
      app && {
        chainId: stringOrNone(app.key_identifier),
        renewedAt: stringOrNone(app.renewed_at),
        month: gatewayMonth(answer),
      }
    );
  }

  return {
    find,
    async remove() {
      const answer = await call("DELETE", `${BASE}/apps/${appId}`);
      if (isNotRegistered(answer)) return;
      bodyOf(answer);
      // The gateway's yes has no body to know it by.
      if (await find()) throw unusable(answer);
    },
    // A_24263
    readChannels: async () => channelsUnlessGone(await call("GET", `${BASE}/channels/${appId}`)),
    // A_24266
    writeChannels: async (channels) =>
      channelsUnlessGone(await call("PUT", `${BASE}/channels`, { app_id: appId, channels })),
  };
}
