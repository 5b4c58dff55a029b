import { bytesToHex, randomBytes } from "@noble/hashes/utils.js";
import {
  createFdvClient,
  type Channels,
  type FdvClient,
  type LocalNotification,
  type ProfileStatus,
} from "../../../fdv/index.js";
import type { Platform } from "../../../protocol/platform.js";
import { appOptions, type Generation, type ProviderRequest, type SandboxState } from "../../api/page-data.js";
import { deviceView } from "../../simulators/device-view.js";
import { accessTokenFor, GATEWAY_URL, pushesTo, retireToken } from "../api.js";
import { ciphertextOf } from "../platforms.js";
import type { Received } from "../push-log.js";
import { Saved } from "../saved.js";

const PROFILE = "patient";
const LOCK_SCREEN_CAPACITY = 20;

export type ShownNotification = LocalNotification & { readonly atMs: number; readonly language: string };

interface PhoneData {
  readonly isInstalled: boolean;
  readonly pushToken: string;
  readonly language: string;
  readonly libraryState: string | null;
  readonly notifications: readonly ShownNotification[];
  /** Marks how far the phone has got in the provider's list of pushes. */
  readonly lastPayload: unknown;
}

export interface PhoneSurroundings {
  readonly generation: Generation;
  readonly sandbox: SandboxState;
  readonly kvnr: string;
  readonly clock: () => number;
  readonly onPush: (received: Received) => void;
}

function freshInstallation(): Omit<PhoneData, "language"> {
  const pushToken = bytesToHex(randomBytes(32));
  return { isInstalled: true, pushToken, libraryState: null, notifications: [], lastPayload: null };
}

/** A simulated phone with an app that uses the library as any app would. Dispatches `change`. */
export class Phone extends EventTarget {
  readonly platform: Platform;
  status: ProfileStatus = "off";
  channels: Channels | undefined;
  private readonly surroundings: PhoneSurroundings;
  private readonly saved: Saved<PhoneData>;
  private readonly client: FdvClient;
  private lastTurn: Promise<unknown> = Promise.resolve();
  private turnsWaiting = 0;

  constructor(platform: Platform, surroundings: PhoneSurroundings) {
    super();
    const { generation, sandbox, kvnr, clock } = surroundings;
    this.platform = platform;
    this.surroundings = surroundings;
    this.saved = new Saved(`${kvnr}.${generation}.${platform}`, {
      ...freshInstallation(),
      language: platform === "iOS" ? "en" : "de",
    });
    this.client = createFdvClient({
      gatewayUrl: GATEWAY_URL,
      ...appOptions(generation, platform, sandbox),
      clock,
      storage: { load: () => this.data.libraryState, save: (libraryState) => this.saved.change({ libraryState }) },
      getPushToken: () => this.data.pushToken,
      getAccessToken: () => accessTokenFor(kvnr),
      getLanguage: () => this.data.language,
      display: (notification) => this.display(notification),
    });
  }

  get data(): PhoneData {
    return this.saved.value;
  }

  /** While it is busy, the controls show what the user asked for and must not be reset. */
  get isBusy(): boolean {
    return this.turnsWaiting > 0;
  }

  /** What an app does at its start. Pushes go first, as they may ask for a new registration. */
  async start(): Promise<void> {
    await this.collectPushes();
    await this.changeRegistration(() => this.client.sync());
  }

  setConsent(isGiven: boolean): Promise<void> {
    return this.changeRegistration(() => (isGiven ? this.client.enable(PROFILE) : this.client.disable(PROFILE)));
  }

  setChannels(names: readonly string[]): Promise<void> {
    return this.inTurn(async () => (this.channels = await this.client.setChannels(PROFILE, names)));
  }

  setLanguage(language: string): void {
    this.update({ language });
  }

  dismiss(id: string): void {
    this.update({ notifications: this.data.notifications.filter((notification) => notification.id !== id) });
  }

  /** As on a real phone, only the provider learns of it. The service finds out with its next push. */
  uninstall(): Promise<void> {
    return this.changeRegistration(async () => {
      await retireToken(this.platform, this.data.pushToken);
      this.saved.change({ isInstalled: false, libraryState: null, notifications: [] });
    });
  }

  install(): Promise<void> {
    return this.changeRegistration(() => this.saved.change(freshInstallation()));
  }

  /** Fetches the pushes that the provider has accepted since the last call, also while the page was closed. */
  collectPushes(): Promise<void> {
    return this.inTurn(async () => {
      const { pushToken, isInstalled } = this.data;
      // The simulators forget their faults when the sandbox restarts.
      if (!isInstalled) {
        await retireToken(this.platform, pushToken);
        return;
      }
      const requests = await pushesTo(pushToken);
      const last = requests.findLastIndex((request) => ciphertextOf(request) === this.data.lastPayload);
      for (const request of requests.slice(last + 1)) await this.receive(request);
    });
  }

  private async receive(request: ProviderRequest): Promise<void> {
    const result = await this.client.handlePush(deviceView(request));
    this.saved.change({ lastPayload: ciphertextOf(request) });
    this.surroundings.onPush({ request, result, pushToken: this.data.pushToken });
    if (result.outcome === "undecryptable") await this.client.sync();
  }

  private display(notification: LocalNotification): void {
    const shown = { ...notification, atMs: Date.now(), language: this.data.language };
    const others = this.data.notifications.filter(({ id }) => id !== shown.id);
    this.update({ notifications: [shown, ...others].slice(0, LOCK_SCREEN_CAPACITY) });
  }

  private update(changes: Partial<PhoneData>): void {
    this.saved.change(changes);
    this.dispatchEvent(new Event("change"));
  }

  private changeRegistration(change: () => unknown): Promise<void> {
    return this.inTurn(async () => {
      await change();
      const isOn = (await this.client.status(PROFILE)) === "on";
      this.channels = isOn ? await this.client.getChannels(PROFILE) : undefined;
    });
  }

  private async inTurn(work: () => Promise<unknown>): Promise<void> {
    this.turnsWaiting++;
    try {
      await (this.lastTurn = this.lastTurn.then(work, work));
    } finally {
      this.turnsWaiting--;
      this.status = await this.client.status(PROFILE);
      this.dispatchEvent(new Event("change"));
    }
  }
}
