// What the cards of the providers and of the Push Gateway share.
import type { QueueCounts } from "../../api/page-data.js";
import { el, labelledSwitch } from "../dom.js";
import { announce, runInBackground } from "../status.js";

const QUEUE_SLOTS = 10;

/** An element that follows part of the sandbox's state. */
export interface Display<T> {
  readonly element: HTMLElement;
  show(value: T): void;
}

/** `change` resolves to what is announced. The switch moves only when the state does, so a click is not undone meanwhile. */
export function faultSwitch(label: string, change: (isOn: boolean) => Promise<string>): Display<boolean> {
  const { row, input } = labelledSwitch(label, (isOn) => runInBackground(async () => announce(await change(isOn))));
  row.classList.add("fault");
  let wasOn: boolean | undefined;
  return {
    element: row,
    show(isOn) {
      if (isOn !== wasOn) input.checked = isOn;
      wasOn = isOn;
    },
  };
}

/** Shows a problem, or "up". */
export function healthTitle(title: string): Display<string | undefined> {
  const badge = el("span", { class: "badge" });
  return {
    element: el("div", { class: "card-title" }, el("h3", {}, title), badge),
    show(problem) {
      badge.textContent = problem ?? "up";
      badge.dataset.tone = problem ? "bad" : "good";
    },
  };
}

export function queueMeter(label: string): Display<QueueCounts> {
  const slots = Array.from({ length: QUEUE_SLOTS }, () => el("i"));
  const meter = el("span", { class: "meter", "aria-hidden": "true" }, ...slots);
  const counts = el("span", { class: "waiting" });
  return {
    element: el("p", { class: "row" }, el("span", {}, label), meter, counts),
    show({ waiting, held, parked }) {
      const named = Object.entries({ waiting, held, parked }).filter(([, count]) => count > 0);
      counts.textContent = named.map(([name, count]) => `${count} ${name}`).join(", ") || "0 waiting";
      slots.forEach((slot, index) => {
        slot.classList.toggle("filled", index < waiting + held);
        slot.classList.toggle("held", index < held);
      });
    },
  };
}
