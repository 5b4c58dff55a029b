// The routes of gemF_PushNotification (A_28122, A_28123).
import { isListOf, isRecord, isString, stringOrNone } from "../values.js";
import type { Address } from "../state/state.js";
import type { Channels, PusherOptions } from "../types.js";
import { bodyOf, gatewayMonth, isNotRegistered, unusable, type GatewayCall, type GatewayResponse } from "./exchange.js";
import type { Generation, Listing, Routes } from "./routes.js";

const SET_PUSHER = "/pushers/v1/set";

/** The gateway's yes is an empty object. */
function expectDone(answer: GatewayResponse): undefined {
  if (Object.keys(bodyOf(answer)).length > 0 || !answer.hasJson) throw unusable(answer);
}

export function successorGeneration(pusher: PusherOptions): Generation {
  return {
    name: "successor",
    registersChannels: false,
    addressFor: async (_installationId, pushToken) => ({
      appId: pusher.appId,
      pushkey: await pushToken(),
      url: pusher.url,
    }),
    // A_27172 to A_27177
    registration: ({ appId }, { pushToken, secret, month, chainId }) => [
      SET_PUSHER,
      {
        kind: "http",
        app_id: appId,
        pushkey: pushToken,
        app_display_name: pusher.appDisplayName,
        device_display_name: pusher.deviceDisplayName,
        lang: pusher.lang ?? "de",
        // `data` is listed and `encryption` is not, so the identifier stands in both.
        data: { url: pusher.url, key_identifier: chainId },
        encryption: { method: "aes-hmac-sha256", iss: secret, time_iss_created: month, key_identifier: chainId },
        // Other profiles have the same pushkey.
        append: true,
      },
    ],
    confirm: expectDone,
  };
}

export function successorRoutes(call: GatewayCall, { appId, pushkey = "", url }: Address): Routes {
  const channelsPath = `/channels/v1/${encodeURIComponent(pushkey)}`;

  async function find(): Promise<Listing | undefined> {
    const answer = await call("GET", "/pushers/v1");
    const { pushers } = bodyOf(answer);
    if (!isListOf(pushers, isRecord)) throw unusable(answer);
    const pusher = pushers.find((each) => each.app_id === appId && each.pushkey === pushkey);
    const data = isRecord(pusher?.data) ? pusher.data : {};
    const chainId = stringOrNone(data.key_identifier);
    return pusher && { chainId, isMisdirected: data.url !== url, month: gatewayMonth(answer) };
  }

  async function readChannels(): Promise<Channels | undefined> {
    const answer = await call("GET", channelsPath);
    if (isNotRegistered(answer)) return undefined;
    const { channels } = bodyOf(answer);
    if (!isListOf(channels, isRecord)) throw unusable(answer);
    const idsOf = (some: typeof channels): string[] => some.map(({ id }) => id).filter(isString);
    return { active: idsOf(channels.filter(({ status }) => status === "enabled")), available: idsOf(channels) };
  }

  return {
    find,
    async remove() {
      const answer = await call("POST", SET_PUSHER, { kind: null, app_id: appId, pushkey });
      expectDone(answer);
      if (await find()) throw unusable(answer);
    },
    readChannels,
    async writeChannels(active) {
      const before = await readChannels();
      if (!before) return undefined;
      // A channel that is left out would stay as it is.
      const channels = Array.from(new Set([...active, ...before.available]), (id) => ({
        id,
        status: active.includes(id) ? "enabled" : "disabled",
      }));
      const answer = await call("POST", channelsPath, { channels });
      if (isNotRegistered(answer)) return undefined;
      expectDone(answer);
      return { active: before.available.filter((id) => active.includes(id)), available: before.available };
    },
  };
}
