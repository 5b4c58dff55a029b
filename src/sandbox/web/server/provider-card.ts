import type { Platform } from "../../../protocol/platform.js";
import type { Generation, ProviderState } from "../../api/page-data.js";
import { setOutage, setWrongCredentials } from "../api.js";
import { el } from "../dom.js";
import { PROVIDERS } from "../platforms.js";
import type { Registration } from "../views.js";
import { faultSwitch, healthTitle, queueMeter, type Display } from "./parts.js";

const WORDS = {
  draft: { queue: "Outbox", place: "in the outbox", registration: "Registration" },
  successor: { queue: "Queue", place: "at the Push Gateway", registration: "Pusher" },
};

export interface ProviderCard extends Display<ProviderState> {
  showRegistrations(registrations: readonly Registration[]): void;
}

/** The server's side of one platform: its provider, the pushes that wait for it and the patient's registrations. */
export function providerCard(platform: Platform, generation: Generation): ProviderCard {
  const { provider } = PROVIDERS[platform];
  const words = WORDS[generation];
  const title = healthTitle(provider);
  const queue = queueMeter(words.queue);
  const registration = el("span", { class: "registration" }, "…");

  const outage = faultSwitch("Outage", async (isDown) => {
    await setOutage(platform, isDown);
    return `${provider} ${isDown ? `is down. Its pushes wait ${words.place}` : "is back. Its pushes go at the next retry"}.`;
  });
  const wrongSetup = faultSwitch("Wrong credentials", async (isWrong) => {
    await setWrongCredentials(platform, isWrong);
    return isWrong
      ? `The tenant now has another app's credentials. ${provider} refuses its tokens, and the pushes are held, not lost.`
      : "The tenant has its own credentials again, and its held pushes are on their way.";
  });

  const rows = [title, outage, wrongSetup, queue].map(({ element }) => element);
  const registered = el("p", { class: "row" }, el("span", {}, words.registration), registration);
  return {
    element: el("div", { class: "card" }, ...rows, registered),
    show({ isDown, isSetUpWrongly, atPushGateway, ...atService }) {
      title.show(isDown ? "down" : isSetUpWrongly ? "refusing" : undefined);
      outage.show(isDown);
      wrongSetup.show(isSetUpWrongly);
      queue.show(generation === "draft" ? atService : atPushGateway);
    },
    showRegistrations(registrations) {
      const ids = registrations.filter((each) => each.platform === platform).map(({ id }) => id);
      registration.textContent = ids.map((id) => `${id.slice(0, 8)}…`).join(" ") || "none";
      registration.title = ids.join("\n");
    },
  };
}
