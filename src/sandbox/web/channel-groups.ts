import type { ChannelId } from "../../protocol/channels.js";

/** gematik's apps show one switch for each of these five groups. Each channel has the label of its button. */
export const CHANNEL_GROUPS: Readonly<Record<string, Readonly<Partial<Record<ChannelId, string>>>>> = {
  "New prescriptions": { "erp.task.activate": "A doctor issues one" },
  Messages: { "erp.communication.new": "A pharmacy writes" },
  Progress: {
    "erp.task.accept": "A pharmacy accepts it",
    "erp.task.reject": "… hands it back",
    "erp.task.dispense": "… dispenses",
    "erp.task.close": "… closes it",
    "erp.task.abort": "A doctor deletes it",
  },
  Receipts: { "erp.chargeitem.create": "A pharmacy stores one", "erp.chargeitem.update": "… corrects it" },
  "Access by others": {
    "erp.task.vertreter": "A representative opens it",
    "erp.eu.prescription.get": "A pharmacy abroad views it",
    "erp.eu.prescription.redeem": "… accepts it",
    "erp.eu.prescription.close": "… closes it",
  },
};
