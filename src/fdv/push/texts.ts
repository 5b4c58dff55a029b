import type { NotificationText, Target, TextKey, Texts } from "../types.js";

type CompleteTexts = Readonly<Record<TextKey, NotificationText>>;

/** A_24276: they name no person, practice, pharmacy or medicine. */
export const DEFAULT_TEXTS: { readonly de: CompleteTexts; readonly en: CompleteTexts } = {
  de: {
    "task.activate": { title: "Neues E-Rezept", body: "Für Sie liegt ein neues E-Rezept bereit." },
    "task.accept": { title: "E-Rezept in Bearbeitung", body: "Eine Apotheke hat Ihr E-Rezept abgerufen." },
    "task.reject": { title: "E-Rezept zurückgegeben", body: "Sie können Ihr E-Rezept erneut einlösen." },
    "task.close": { title: "E-Rezept eingelöst", body: "Die Einzelheiten finden Sie in der App." },
    "task.abort": { title: "E-Rezept gelöscht", body: "Eines Ihrer E-Rezepte wurde gelöscht." },
    "task.getbyId": { title: "E-Rezept abgerufen", body: "Ihre Vertretung hat ein E-Rezept abgerufen." },
    "communication.new": { title: "Neue Nachricht", body: "Öffnen Sie die App, um sie zu lesen." },
    "chargeitem.new": { title: "Neuer Kostenbeleg", body: "Für Sie liegt ein neuer Kostenbeleg bereit." },
    "chargeitem.edit": { title: "Kostenbeleg geändert", body: "Einer Ihrer Kostenbelege wurde geändert." },
    "erp.task.dispense": { title: "Abgabe vermerkt", body: "Die Einzelheiten finden Sie in der App." },
    "erp.eu.prescription.get": { title: "Abruf im EU-Ausland", body: "Eine Apotheke hat Ihr E-Rezept eingesehen." },
    "erp.eu.prescription.redeem": {
      title: "In Bearbeitung im EU-Ausland",
      body: "Eine Apotheke hat Ihr E-Rezept abgerufen.",
    },
    "erp.eu.prescription.close": { title: "Im EU-Ausland eingelöst", body: "Die Einzelheiten finden Sie in der App." },
    unknown: { title: "E-Rezept", body: "In der App gibt es Neuigkeiten." },
  },
  en: {
    "task.activate": { title: "New e-prescription", body: "A new e-prescription is ready for you." },
    "task.accept": { title: "E-prescription in progress", body: "A pharmacy has retrieved your e-prescription." },
    "task.reject": { title: "E-prescription returned", body: "You can redeem your e-prescription again." },
    "task.close": { title: "E-prescription redeemed", body: "You can find the details in the app." },
    "task.abort": { title: "E-prescription deleted", body: "One of your e-prescriptions was deleted." },
    "task.getbyId": { title: "E-prescription retrieved", body: "Your representative retrieved an e-prescription." },
    "communication.new": { title: "New message", body: "Open the app to read it." },
    "chargeitem.new": { title: "New receipt", body: "A new receipt is ready for you." },
    "chargeitem.edit": { title: "Receipt changed", body: "One of your receipts was changed." },
    "erp.task.dispense": { title: "Dispensing recorded", body: "You can find the details in the app." },
    "erp.eu.prescription.get": { title: "Viewed abroad", body: "A pharmacy in the EU has viewed your e-prescription." },
    "erp.eu.prescription.redeem": {
      title: "In progress abroad",
      body: "A pharmacy in the EU has retrieved your e-prescription.",
    },
    "erp.eu.prescription.close": { title: "Redeemed abroad", body: "You can find the details in the app." },
    unknown: { title: "E-prescription", body: "There is news in the app." },
  },
};

const TARGETS: Readonly<Record<TextKey, Target>> = {
  "task.activate": "prescriptions",
  "task.accept": "prescriptions",
  "task.reject": "prescriptions",
  "task.close": "prescriptions",
  "task.abort": "prescriptions",
  "task.getbyId": "prescriptions",
  "communication.new": "messages",
  "chargeitem.new": "charge-items",
  "chargeitem.edit": "charge-items",
  "erp.task.dispense": "prescriptions",
  "erp.eu.prescription.get": "prescriptions",
  "erp.eu.prescription.redeem": "prescriptions",
  "erp.eu.prescription.close": "prescriptions",
  unknown: "home",
};

const isTextKey = (id: string): id is TextKey => Object.keys(TARGETS).includes(id);

/** A_24275. Tries the app's texts for `de-AT`, then for `de`, then ours. */
export function localise(
  eventId: string,
  languageTag: string,
  texts: Texts = {},
): NotificationText & { target: Target } {
  const event = isTextKey(eventId) ? eventId : "unknown";
  const language = languageTag.toLowerCase().replace(/[-_].*/, "");
  const builtIn = language === "de" ? "de" : "en";
  const { title, body } =
    texts[languageTag]?.[event] ?? texts[language]?.[event] ?? texts[builtIn]?.[event] ?? DEFAULT_TEXTS[builtIn][event];
  return { title, body, target: TARGETS[event] };
}
