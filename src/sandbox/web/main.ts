import { PLATFORMS } from "../../protocol/platform.js";
import type { SandboxState } from "../api/page-data.js";
import { advanceMonth, followFeed, raiseEvent } from "./api.js";
import { byId, el } from "./dom.js";
import { appSettings } from "./phone/app-settings.js";
import { lockScreen } from "./phone/lock-screen.js";
import { Phone } from "./phone/phone.js";
import { pushLog } from "./push-log.js";
import { Saved } from "./saved.js";
import { providerCard } from "./server/provider-card.js";
import { pushGatewayCard } from "./server/push-gateway-card.js";
import { announce, runInBackground } from "./status.js";
import { chosenView } from "./views.js";
import { actionCards } from "./workflow.js";

interface Page {
  show(state: SandboxState): void;
  readonly phones: readonly Phone[];
}

/** The service deletes a registration without telling anyone, so the page has to ask. */
const REGISTRATIONS_POLL_MS = 1000;

const view = chosenView();
const { generation } = view;
let page: Page | undefined;
let isConnected = false;

/** Each tab has a patient of its own, so that tabs and scripts do not get each other's pushes. */
function patientFor(tenantId: string): string {
  const kvnr = `X${String(Math.floor(Math.random() * 1e9)).padStart(9, "0")}`;
  return new Saved(`patient.${tenantId}`, { kvnr }).value.kvnr;
}

/** Now, in the sandbox's month. */
function timeIn(month: string): number {
  const now = new Date().toISOString();
  return Date.parse(now.startsWith(month) ? now : `${month}-01T12:00:00Z`);
}

function describeReport(event: string, channel: string | undefined, phones: readonly Phone[]): string {
  if (channel === undefined) return `Reported ${event}. The tenant does not map it, so nothing is sent.`;
  const listening = phones.filter((phone) => phone.channels?.active.includes(channel)).map((phone) => phone.platform);
  const audience = listening.length > 0 ? `which is on for ${listening.join(", ")}` : "which no phone has switched on";
  return `Reported ${event}${channel === event ? "" : ` on channel ${channel}`}, ${audience}.`;
}

function buildPage(initial: SandboxState): Page {
  let state = initial;
  const { tenantId, pushGatewayUrl } = state;
  const kvnr = patientFor(tenantId);
  const clock = (): number => timeIn(state.month);
  const onPush = pushLog(byId("log"), kvnr, generation);

  const columns = PLATFORMS.map((platform) => {
    const phone = new Phone(platform, { generation, sandbox: initial, kvnr, clock, onPush });
    const screen = lockScreen(phone, clock);
    const provider = providerCard(platform, generation);
    const settings = appSettings(phone, () => view.switches(state));
    const attributes = { class: "phone", "data-platform": platform, "aria-label": `${platform} phone` };
    byId("phones").append(el("section", attributes, screen.element, settings, provider.element));
    return { phone, screen, provider };
  });
  const phones = columns.map(({ phone }) => phone);
  const pushGateway = generation === "successor" ? pushGatewayCard() : undefined;
  if (pushGateway) byId("phones").after(pushGateway.element);

  async function showRegistrations(): Promise<void> {
    const registrations = await view.registrationsOf(kvnr);
    for (const { provider } of columns) provider.showRegistrations(registrations);
  }

  function report(event: string): void {
    runInBackground(async () => {
      await raiseEvent(kvnr, view.reportFor(event));
      announce(describeReport(event, view.channelOf(event, state), phones));
    });
  }

  runInBackground(showRegistrations);
  setInterval(() => {
    if (isConnected && !document.hidden) runInBackground(showRegistrations);
  }, REGISTRATIONS_POLL_MS);
  byId("patient").textContent = kvnr;
  byId("actors").append(...actionCards(view, report));
  byId("next-month").addEventListener("click", () =>
    runInBackground(async () => {
      const { month } = await advanceMonth();
      announce(`It is now ${month}. The service and the phones derive that month's key with the next push.`);
    }),
  );

  return {
    phones,
    show(next) {
      if (next.tenantId !== tenantId || next.pushGatewayUrl !== pushGatewayUrl) location.reload();
      state = next;
      byId("month").textContent = state.month;
      pushGateway?.show(state.pushGateway);
      for (const { phone, screen, provider } of columns) {
        provider.show(state.providers[phone.platform]);
        screen.tick();
      }
    },
  };
}

function setConnected(value: boolean): void {
  isConnected = value;
  byId("connection").hidden = value;
}

document.body.dataset.generation = generation;
byId(generation).setAttribute("aria-current", "page");
followFeed({
  onState(state) {
    if (page && !isConnected) announce("The sandbox is back.");
    page ??= buildPage(state);
    page.show(state);
    if (!isConnected) for (const phone of page.phones) runInBackground(() => phone.start());
    setConnected(true);
  },
  onPush(pushToken) {
    const phone = page?.phones.find(({ data }) => data.pushToken === pushToken);
    if (phone) runInBackground(() => phone.collectPushes());
  },
  onDisconnect: () => setConnected(false),
});
