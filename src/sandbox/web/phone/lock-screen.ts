import type { Target } from "../../../fdv/index.js";
import { button, el, timeOfDay } from "../dom.js";
import type { Phone, ShownNotification } from "./phone.js";

const CLOCK_TICK_MS = 5000;

const SCREEN_NAMES: Readonly<Record<Target, string>> = {
  prescriptions: "Prescriptions",
  messages: "Messages",
  "charge-items": "Receipts",
  home: "Home",
};

/** The phone itself: a clock, the notifications, and the app's screen that a tap opens. */
export function lockScreen(phone: Phone, clock: () => number): { element: HTMLElement; tick: () => void } {
  const date = el("p", { class: "date" });
  const time = el("p", { class: "time" });
  const hint = el("p", { class: "hint" });
  const list = el("ul", { class: "notifications", "aria-label": "Notifications", tabindex: "-1" });
  const locked = el("div", { class: "screen locked" }, date, time, list, hint);
  const element = el("div", { class: "device" }, locked);
  const items = new Map<string, HTMLElement>();

  function openApp({ id, target }: ShownNotification): void {
    const lock = button("button", () => {
      element.replaceChildren(locked);
      list.focus();
    });
    lock.append("Lock the phone");
    const explanation = el("p", {}, "The tap opened the target ", el("code", {}, target), ".");
    element.replaceChildren(el("div", { class: "screen app" }, el("h4", {}, SCREEN_NAMES[target]), explanation, lock));
    phone.dismiss(id);
    lock.focus();
  }

  function itemFor(notification: ShownNotification): HTMLElement {
    const { title, body, atMs, language } = notification;
    const source = el("span", { class: "source" }, el("span", {}, "E-Rezept"), timeOfDay(atMs, "short"));
    const card = button("notification", () => openApp(notification), source, el("strong", {}, title), body);
    return el("li", { lang: language }, card);
  }

  function tick(): void {
    const locale = phone.data.language === "de" ? "de-DE" : "en-GB";
    date.textContent = new Date(clock()).toLocaleDateString(locale, { weekday: "long", day: "numeric", month: "long" });
    time.textContent = timeOfDay(Date.now(), "short");
  }

  // Items are added and removed one by one, so that the one with the focus keeps it.
  function render(): void {
    const { notifications, isInstalled } = phone.data;
    for (const [id, item] of items) {
      if (notifications.some((notification) => notification.id === id)) continue;
      item.remove();
      items.delete(id);
    }
    for (const notification of notifications.filter(({ id }) => !items.has(id)).reverse()) {
      const item = itemFor(notification);
      items.set(notification.id, item);
      list.prepend(item);
      list.scrollTop = 0;
    }
    if (!isInstalled) element.replaceChildren(locked);
    hint.hidden = notifications.length > 0;
    if (!isInstalled) hint.textContent = "The app is not installed";
    else hint.textContent = phone.status === "on" ? "No notifications yet" : "Notifications are off";
    tick();
  }

  phone.addEventListener("change", render);
  setInterval(tick, CLOCK_TICK_MS);
  render();
  return { element, tick };
}
