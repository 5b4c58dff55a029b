import type { SandboxState } from "../../api/page-data.js";
import { setPushGatewayDown } from "../api.js";
import { el } from "../dom.js";
import { faultSwitch, healthTitle, queueMeter, type Display } from "./parts.js";

/** The successor's hop between the Fachdienst and the three providers. */
export function pushGatewayCard(): Display<SandboxState["pushGateway"]> {
  const title = healthTitle("The vendor's Push Gateway");
  const queue = queueMeter("Outbox at the Fachdienst");
  const outage = faultSwitch("Outage", async (isDown) => {
    await setPushGatewayDown(isDown);
    return isDown
      ? "The Push Gateway is down. Its pushes wait at the Fachdienst."
      : "The Push Gateway is back. Its pushes go at the next retry.";
  });
  const about = el(
    "p",
    { class: "about" },
    "It takes ciphertext from the Fachdienst, and queues it for each provider.",
  );
  const attributes = { class: "card hop", "aria-label": "Push Gateway" };
  return {
    element: el("section", attributes, title.element, about, outage.element, queue.element),
    show(state) {
      title.show(state.isDown ? "down" : undefined);
      outage.show(state.isDown);
      queue.show(state.queue);
    },
  };
}
