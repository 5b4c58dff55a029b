// The routes of both generations in memory, with the service's own key chain and encryption.
import { randomUUID } from "node:crypto";
import { encryptPayload } from "../../../src/delivery/events/encrypt.js";
import { CHANNEL_IDS } from "../../../src/protocol/channels.js";
import { advanceKeys, deriveMonthKeys, type MonthKeys } from "../../../src/protocol/key-chain.js";
import { addMonths, EARLIEST_MONTH } from "../../../src/protocol/month.js";

export type StatusAndBody = [status: number, body: unknown];

export interface Registration {
  appId: string;
  token: string;
  keys: MonthKeys;
  keyIdentifier?: string;
  channels?: string[];
  renewedAt?: number;
  person?: string;
  data?: object;
}

// The text names no field, because the library must not depend on it.
const REFUSAL: StatusAndBody = [400, { errorCode: "malformedRequest", errorDetail: "refused" }];
const NOT_FOUND: StatusAndBody = [404, { errorCode: "notFound" }];

export class ModelService {
  available = ["TASKS", "COMMUNICATION"];
  /** Without it, this is the gateway of the first release. */
  knowsKeyIdentifiers = true;
  /** By person. */
  registrations = new Map<string, Registration>();
  pushers: Registration[] = [];
  private renewals = 0;

  constructor(public month = "2024-03") {}

  /** What the service would send this person now. */
  push(person: string, content: Record<string, unknown> = {}): any {
    const json = { event_id: "task.activate", notification_id: randomUUID(), ...content };
    const [payload, payload_date, key_identifier] = this.encrypt(this.registrations.get(person)!, json);
    return { payload, payload_date, key_identifier };
  }

  pushTo(pusher: Registration, content: Record<string, unknown> = {}) {
    const json = { ChannelId: "erp.task.activate", Identifier: "160.1", IdentifierType: "TaskId", ...content };
    const [ciphertext, time_message_encrypted, key_identifier] = this.encrypt(pusher, json);
    return { ciphertext, time_message_encrypted, key_identifier };
  }

  serve(person: string, method: string, path: string, body?: any): StatusAndBody {
    return path.startsWith("/notifications/")
      ? this.serveDraft(person, method, path, body)
      : this.serveSuccessor(person, path, body);
  }

  private encrypt(registration: Registration, content: object) {
    const { key, month } = (registration.keys = advanceKeys(registration.keys, this.month));
    return [encryptPayload(key, JSON.stringify(content)), month, registration.keyIdentifier];
  }

  private firstKeys(secret: string, month: string) {
    const isInRange = month >= EARLIEST_MONTH && month <= addMonths(this.month, 1);
    return isInRange ? deriveMonthKeys(Buffer.from(secret, "hex"), month) : undefined;
  }

  private serveDraft(person: string, method: string, path: string, body: any): StatusAndBody {
    if (body?.channels?.some((name: string) => !this.available.includes(name))) return REFUSAL;
    if (method === "POST") {
      const keys = this.firstKeys(body.initial_shared_secret, body.time_iss_created);
      if (!keys) return REFUSAL;
      const keyIdentifier = this.knowsKeyIdentifiers ? body.key_identifier : undefined;
      const renewal = { appId: body.app_id, token: body.push_token, keys, keyIdentifier, renewedAt: ++this.renewals };
      this.registrations.set(person, { ...this.registrations.get(person), ...renewal });
    }
    const registration = this.registrations.get(person);
    if (path.endsWith("/apps")) {
      const apps = [registration ?? []].flat().map(({ appId, keyIdentifier, renewedAt }) => ({
        app_id: appId,
        key_identifier: keyIdentifier,
        renewed_at: new Date(renewedAt!).toISOString(),
      }));
      return [200, { apps }];
    }
    if (!registration) return NOT_FOUND;
    if (method === "DELETE") return (this.registrations.delete(person), [204, ""]);
    registration.channels = body?.channels ?? registration.channels;
    const channels = this.available.filter((name) => registration.channels?.includes(name) ?? true);
    return [200, { channels, available_channels: this.available }];
  }

  private serveSuccessor(person: string, path: string, body: any): StatusAndBody {
    const own = this.pushers.filter((each) => each.person === person);
    if (path === "/pushers/v1") {
      return [200, { pushers: own.map(({ appId, token, data }) => ({ app_id: appId, pushkey: token, data })) }];
    }
    if (path === "/pushers/v1/set") return this.setPusher(person, body);
    const pusher = own.findLast(({ token }) => path === `/channels/v1/${encodeURIComponent(token)}`);
    if (!pusher) return NOT_FOUND;
    const isOn = (id: string) => pusher.channels!.includes(id);
    if (!body) return [200, { channels: CHANNEL_IDS.map((id) => ({ id, status: isOn(id) ? "enabled" : "not_set" })) }];
    if (body.channels.some(({ id }: any) => !CHANNEL_IDS.includes(id))) return REFUSAL;
    const statusOf = (id: string) => body.channels.find((each: any) => each.id === id)?.status;
    pusher.channels = CHANNEL_IDS.filter((id) => (statusOf(id) ? statusOf(id) === "enabled" : isOn(id)));
    return [200, {}];
  }

  private setPusher(person: string, { kind, app_id: appId, pushkey: token, data, encryption }: any): StatusAndBody {
    const keys = kind && this.firstKeys(encryption.iss, encryption.time_iss_created);
    if (kind && !keys) return REFUSAL;
    const old = this.pushers.find((each) => each.person === person && each.appId === appId && each.token === token);
    this.pushers = this.pushers.filter((each) => each !== old);
    const channels = old?.channels ?? [];
    if (kind)
      this.pushers.push({ person, appId, token, data, keys, keyIdentifier: encryption.key_identifier, channels });
    return [200, {}];
  }
}
