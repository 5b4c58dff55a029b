// The buttons that stand in for the E-Rezept workflow.
import { button, el } from "./dom.js";
import type { View } from "./views.js";

/** One card for each group, with a button for each event or channel in it. */
export function actionCards({ actions }: View, onAction: (id: string) => void): HTMLElement[] {
  return Object.entries(actions).map(([group, labels]) =>
    el(
      "div",
      { class: "card", role: "group", "aria-label": group },
      el("div", { class: "card-title" }, el("h3", {}, group)),
      ...Object.entries(labels).map(([id, label = id]) =>
        button("action", () => onAction(id), el("span", {}, label), " ", el("code", {}, id)),
      ),
    ),
  );
}
