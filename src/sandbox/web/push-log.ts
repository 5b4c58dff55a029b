import type { PushResult } from "../../fdv/index.js";
import { APP_IDS, type Generation, type ProviderRequest } from "../api/page-data.js";
import { el, timeOfDay } from "./dom.js";
import { PROVIDERS, readableMembers, type Members } from "./platforms.js";
import { Saved } from "./saved.js";

const CAPACITY = 60;
const PREVIEW_CHARACTERS = { draft: 36, successor: 12 };

export interface Received {
  readonly request: ProviderRequest;
  readonly result: PushResult;
  readonly pushToken: string;
}

interface Entry extends Received {
  readonly atMs: number;
}

/** Fills `list` with the pushes so far, newest first, and returns the function that adds one. */
export function pushLog(list: HTMLElement, kvnr: string, generation: Generation): (received: Received) => void {
  const saved = new Saved<{ entries: Entry[] }>(`${kvnr}.${generation}.log`, { entries: [] });
  const view = (entry: Entry): HTMLElement => entryView(entry, kvnr, generation);
  list.replaceChildren(...saved.value.entries.map(view));
  return (received) => {
    const entry = { ...received, atMs: Date.now() };
    saved.change({ entries: [entry, ...saved.value.entries].slice(0, CAPACITY) });
    list.prepend(view(entry));
    list.children[CAPACITY]?.remove();
  };
}

function entryView({ atMs, request, result, pushToken }: Entry, kvnr: string, generation: Generation): HTMLElement {
  const { provider, company } = PROVIDERS[request.platform];
  const preview = (text: unknown): string => `${String(text).slice(0, PREVIEW_CHARACTERS[generation])}…`;
  const fields = readableMembers(request);
  const name = generation === "draft" ? "payload" : "ciphertext";
  const abridged: Members = {
    ...fields,
    [name]: `${preview(fields[name])} (${String(fields[name]).length} characters)`,
    key_identifier: fields.key_identifier && preview(fields.key_identifier),
  };
  const whole = JSON.stringify({ headers: request.headers, body: request.body }, null, 2);

  const summary = el(
    "div",
    { class: "summary" },
    el("h3", {}, `${request.platform} via ${provider}`),
    el("time", {}, timeOfDay(atMs, "medium")),
    el("span", { class: "badge" }, `key ${String(fields.payload_date ?? fields.time_message_encrypted)}`),
  );
  const seen = pane("seen", `What ${company} saw`, abridged);
  seen.append(el("details", {}, el("summary", {}, "Whole request"), el("pre", {}, whole)));
  const content = result.outcome === "shown" ? result.notification.content : { dropped: result.outcome };
  // The library adds these two to what the successor encrypts.
  const decrypted = generation === "draft" ? content : { ...content, event_id: undefined, notification_id: undefined };
  const read = pane("read", "What the phone decrypted", decrypted);
  if (generation === "draft") return el("li", { class: "card push" }, summary, seen, read);

  const { ChannelId: channel, Identifier: prescription } = content as Members;
  const { ciphertext, time_message_encrypted, key_identifier } = abridged;
  const device = { app_id: APP_IDS[request.platform], pushkey: preview(pushToken) };
  const hops = [
    pane("knew", "What the Fachdienst knew", { patient: `${kvnr}, stored as a pseudonym`, channel, prescription }),
    pane("seen", "What the Push Gateway saw", { ...device, ciphertext, time_message_encrypted, key_identifier }),
  ];
  return el("li", { class: "card push hops" }, summary, ...hops, seen, read);
}

function pane(className: string, title: string, members: Members): HTMLElement {
  const rows = Object.entries(members)
    .filter(([, value]) => value !== undefined)
    .flatMap(([name, value]) => [
      el("dt", {}, name),
      el("dd", {}, typeof value === "string" ? value : JSON.stringify(value)),
    ]);
  return el("div", { class: className }, el("h4", {}, title), el("dl", { class: "members" }, ...rows));
}
