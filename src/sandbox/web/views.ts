// Each generation's buttons, switches and requests.
import type { EventId } from "../../protocol/events.js";
import { PLATFORMS, type Platform } from "../../protocol/platform.js";
import { APP_IDS, type Generation, type SandboxState } from "../api/page-data.js";
import { askGateway } from "./api.js";
import { CHANNEL_GROUPS } from "./channel-groups.js";

const PRESCRIPTION_ID = "160.000.000.000.123.76";

export interface Registration {
  readonly platform: Platform | undefined;
  readonly id: string;
}

export interface View {
  readonly generation: Generation;
  /** The buttons' labels, by card and by what they cause. */
  readonly actions: Readonly<Record<string, Readonly<Record<string, string | undefined>>>>;
  /** For `/api/events`. */
  reportFor(id: string): object;
  channelOf(id: string, state: SandboxState): string | undefined;
  /** The app's switches, each with its channels. */
  switches(state: SandboxState): Map<string, readonly string[]>;
  registrationsOf(kvnr: string): Promise<Registration[]>;
}

const ACTIONS_BY_ROLE: Readonly<Record<string, Partial<Record<EventId, string>>>> = {
  Doctor: { "task.activate": "Issue a prescription", "task.abort": "Delete a prescription" },
  Pharmacy: {
    "task.accept": "Accept a prescription",
    "task.reject": "Hand it back",
    "task.close": "Dispense the medicine",
    "communication.new": "Send a message",
    "chargeitem.new": "Store a receipt",
    "chargeitem.edit": "Correct a receipt",
  },
  Representative: { "task.getbyId": "Open a prescription" },
};

const DRAFT: View = {
  generation: "draft",
  actions: ACTIONS_BY_ROLE,
  reportFor: (id) => ({ event_id: id }),
  channelOf: (id, { channels }) => channels[id as EventId],
  switches: ({ channels }) => new Map(Object.values(channels).map((name) => [name, [name]])),
  async registrationsOf(kvnr) {
    const { apps } = await askGateway<{ apps: { platform: Platform; app_id: string }[] }>(kvnr, "/notifications/apps");
    return apps.map(({ platform, app_id: id }) => ({ platform, id }));
  },
};

const SUCCESSOR: View = {
  generation: "successor",
  actions: CHANNEL_GROUPS,
  reportFor: (id) => ({ channel_id: id, prescription_id: PRESCRIPTION_ID }),
  channelOf: (id) => id,
  switches: () => new Map(Object.entries(CHANNEL_GROUPS).map(([name, channels]) => [name, Object.keys(channels)])),
  async registrationsOf(kvnr) {
    const { pushers } = await askGateway<{ pushers: { app_id: string; pushkey: string }[] }>(kvnr, "/pushers/v1");
    return pushers.map(({ app_id: appId, pushkey: id }) => ({
      platform: PLATFORMS.find((platform) => APP_IDS[platform] === appId),
      id,
    }));
  },
};

/** The generation is in the address, so that it survives a reload and can be linked to. */
export function chosenView(): View {
  return new URLSearchParams(location.search).get("generation") === "successor" ? SUCCESSOR : DRAFT;
}
