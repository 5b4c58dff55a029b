// What the three message formats share: which metadata becomes custom data, and how long a push may wait.
import type { PushMeta } from "../protocol/mapping.js";
import type { Push } from "./provider.js";

export const MAX_MESSAGE_BYTES = 4096;

/** Long enough for a phone that is off for days, and well within the two months for which the app keeps keys. */
export const TIME_TO_LIVE_S = 7 * 24 * 3600;

/** What a message is built from, but for its address. */
export type Content = Omit<Push, "token">;

/** The member to append to a message's JSON, with its comma, or nothing. */
export function keyIdentifierJson(keyIdentifier: string | undefined): string {
  return keyIdentifier === undefined ? "" : `,"key_identifier":${JSON.stringify(keyIdentifier)}`;
}

export function isLoud(meta: PushMeta): boolean {
  return meta.pushtype === "Loud";
}

/** What the system shows for a Loud push. An empty title or text would show nothing, so each has a default. */
export function alertOf({ title = "", text = "" }: PushMeta): { title: string; body: string } {
  return { title: title || "E-Rezept", body: text || "Neue Benachrichtigung" };
}

/** Android and Huawei look a sound up by its resource name, which has neither folder nor file extension. */
export function soundResourceOf({ sound = "" }: PushMeta): string {
  return sound.slice(sound.lastIndexOf("/") + 1).replace(/\.\w+$/, "");
}

/** All metadata, except what a Loud push puts into the provider's own fields. */
export function customData(meta: PushMeta, nativeWhenLoud: readonly string[]): [string, string | number][] {
  return Object.entries(meta).flatMap<[string, string | number]>(([key, value]) => {
    const isNative = key === "pushtype" || (isLoud(meta) && nativeWhenLoud.includes(key));
    return isNative || value === undefined ? [] : [[key, value]];
  });
}

/** Caches the result of `derive` for each metadata object. */
export function perMeta<T>(derive: (meta: PushMeta) => T): (meta: PushMeta) => T {
  const cache = new WeakMap<PushMeta, T>();
  return (meta) => {
    let derived = cache.get(meta);
    if (derived === undefined) cache.set(meta, (derived = derive(meta)));
    return derived;
  };
}
