import { advanceKeys, type MonthKeys } from "../protocol/key-chain.js";
import { monthOf } from "../protocol/month.js";
import type { SourceTelemetry } from "./create-lane.js";
import type { DeliveryOptions } from "./options.js";

export interface KeyedEvent<Event> {
  readonly event: Event;
  readonly keys: MonthKeys;
}

/**
 * A_24240: derives each recipient's key chain forward to this month, and passes the chains that moved to `save`. If that
 * fails, the pushes go out all the same, and the next ones derive the keys again.
 */
export async function rollKeys<Event extends { readonly keys: MonthKeys }>(
  events: readonly Event[],
  { options, keyRollFailures }: SourceTelemetry & { readonly options: DeliveryOptions },
  save: (rolled: readonly KeyedEvent<Event>[]) => Promise<void>,
): Promise<KeyedEvent<Event>[]> {
  const month = monthOf(options.calendar());
  const keyed = events.map((event) => ({ event, keys: advanceKeys(event.keys, month) }));
  const rolled = keyed.filter(({ event, keys }) => keys !== event.keys);
  if (rolled.length > 0) await keyRollFailures.attempt(() => save(rolled));
  return keyed;
}
