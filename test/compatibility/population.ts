// What the dumps hold. Every key here is made up, and the provider credentials in a dump are throwaway ones.
import { PLATFORMS } from "../../src/protocol/platform.js";

export const KEYS = { storageKey: "01".repeat(32), pseudonymKey: "02".repeat(32) };
export const IDEMPOTENCY_KEY = "sent-before-the-upgrade";

export const MAPPING = {
  "task.activate": { channel: "TASKS", notification: { meta: { badge: 1 }, payload: { trigger: "größer" } } },
  "communication.new": { channel: "COMMUNICATION" },
};

/** Three devices for each of two tenants. Those of the second tenant have only the channel TASKS. */
export const devicesOf = (tenantIds: string[]) =>
  tenantIds.flatMap((tenantId, tenant) =>
    PLATFORMS.map((platform, index) => ({
      tenantId,
      platform,
      kvnr: `U00000000${tenant}`,
      appId: `00000000-0000-4000-8000-0000000000${tenant}${index}`,
      pushToken: `a${tenant}${index}b`.repeat(16),
      secret: `c${tenant}${index}d`.repeat(16),
      month: "2024-01",
      channels: tenant === 0 ? undefined : ["TASKS"],
      // Stored since 0007-key-identifier.
      keyIdentifier: tenant === 0 ? `Schlüssel ${index}` : undefined,
    })),
  );

/** Since 0002-suspension, the first tenant also has this device, suspended and with one held push. */
export const suspendedDeviceOf = ([tenantId]: string[]) => ({
  ...devicesOf([tenantId])[0],
  kvnr: "U000000009",
  pushToken: "a99b".repeat(16),
});

/** Since 0005-pusher, with one waiting push. */
export const PUSHER = {
  kvnr: "U000000008",
  appId: "de.example.größer",
  pushkey: "a8/8b=",
  secret: "c88d".repeat(16),
  month: "2024-01",
  keyIdentifier: "KEY-8",
  deviceName: "Gerät 📱",
  data: { url: "https://push.example/push/v1/", format: "x" },
};
export const PUSHER_DETAILS = { prescriptionId: "160.000.000.000.008.08", product: "Größere Tablette" };

/** Since 0006-push-gateway, the first tenant routes this app. One push waits for it, and one pushkey is dead. */
export const READY = {
  appId: "de.example.ready",
  pushkey: "waiting-7",
  deadPushkey: "dead-7",
  members: { ciphertext: "A".repeat(1404), time_message_encrypted: "2024-01", key_identifier: "Schlüssel" },
};
