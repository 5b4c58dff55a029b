import { button, el, labelledSwitch, type Switch } from "../dom.js";
import type { Phone } from "./phone.js";
import { PROVIDERS } from "../platforms.js";
import { announce, runInBackground } from "../status.js";

const LANGUAGES = { de: "Deutsch", en: "English" };

/** What the user of a phone can set. `offered` are the switches with their channels, greyed out until consent. */
export function appSettings(phone: Phone, offered: () => ReadonlyMap<string, readonly string[]>): HTMLElement {
  const consent = labelledSwitch("Allow notifications", (isOn) => runInBackground(() => phone.setConsent(isOn)));
  const channelList = el("fieldset", { class: "channels", "aria-label": "Channels" });
  let channels = new Map<string, Switch>();

  const options = Object.entries(LANGUAGES).map(([tag, name]) => el("option", { value: tag, lang: tag }, name));
  const language = el("select", {}, ...options);
  language.addEventListener("change", () => phone.setLanguage(language.value));

  const installation = button("link", () => runInBackground(() => toggleInstallation(phone)));

  function saveChannels(): void {
    const chosen = [...channels]
      .filter(([, { input }]) => input.checked)
      .flatMap(([name]) => offered().get(name) ?? []);
    runInBackground(() => phone.setChannels(chosen));
  }

  function render(): void {
    if (phone.isBusy) return;
    const { isInstalled } = phone.data;
    const available = [...offered().keys()];
    if (JSON.stringify(available) !== JSON.stringify([...channels.keys()])) {
      channels = new Map(available.map((name) => [name, labelledSwitch(name, saveChannels)]));
      channelList.replaceChildren(...[...channels.values()].map(({ row }) => row));
    }
    const isActive = (channel: string): boolean => phone.channels?.active.includes(channel) ?? false;
    for (const [name, { input }] of channels) input.checked = offered().get(name)?.every(isActive) ?? false;
    channelList.disabled = !phone.channels;
    consent.input.checked = phone.status === "on" || phone.status === "pending";
    consent.input.disabled = language.disabled = !isInstalled;
    language.value = phone.data.language;
    installation.textContent = isInstalled ? "Uninstall" : "Install";
  }

  phone.addEventListener("change", render);
  render();
  return el(
    "div",
    { class: "card" },
    el("div", { class: "card-title" }, el("h3", {}, `${phone.platform} app`), installation),
    consent.row,
    channelList,
    el("label", { class: "row" }, el("span", {}, "Language"), language),
  );
}

async function toggleInstallation(phone: Phone): Promise<void> {
  const { platform } = phone;
  if (phone.data.isInstalled) {
    await phone.uninstall();
    const { provider } = PROVIDERS[platform];
    announce(`Uninstalled on ${platform}. Its registration goes once ${provider} has refused a push.`);
  } else {
    await phone.install();
    announce(`Installed on ${platform} with a new push token. Notifications are off until you allow them.`);
  }
}
