import { EVENT_IDS, type EventId } from "../../protocol/events.js";
import type { MonthKeys } from "../../protocol/key-chain.js";
import type { Mapping, PushMeta } from "../../protocol/mapping.js";
import { hasRoomForKeyIdentifier } from "../../providers/message-check.js";
import { SendError } from "../../providers/outcomes.js";
import type { Push } from "../../providers/provider.js";
import type { ClaimedEvent } from "../../storage/outbox/claims.js";
import { encryptPayload } from "./encrypt.js";

interface Template {
  readonly meta: PushMeta;
  /** The content's JSON before and after the notification id. */
  readonly head: string;
  readonly tail: string;
  readonly namesKey: boolean;
}

/** Turns outbox rows into encrypted pushes under one tenant's mapping. */
export class Composer {
  private readonly templates = new Map<EventId, Template>();

  constructor(mapping: Mapping) {
    for (const eventId of EVENT_IDS) {
      if (!mapping[eventId]) continue;
      const { meta = {}, payload = {} } = mapping[eventId].notification ?? {};
      const members = JSON.stringify(payload).slice(1, -1);
      const head = `{"event_id":"${eventId}","notification_id":"`;
      const tail = members ? `",${members}}` : '"}';
      this.templates.set(eventId, { meta, head, tail, namesKey: hasRoomForKeyIdentifier(meta) });
    }
  }

  /** A_24241, A_24242, A_24271. */
  compose({ eventId, notificationId, pushToken, keyIdentifier }: ClaimedEvent, keys: MonthKeys): Push {
    const template = this.templates.get(eventId);
    if (!template) throw new SendError({ kind: "rejected", reason: "EventNotMapped", isLocal: true });
    const payload = encryptPayload(keys.key, template.head + notificationId + template.tail);
    return {
      token: pushToken,
      payload,
      payloadDate: keys.month,
      keyIdentifier: template.namesKey ? keyIdentifier : undefined,
      meta: template.meta,
    };
  }
}
