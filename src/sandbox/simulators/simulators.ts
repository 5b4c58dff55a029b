import type { TenantCredentials } from "../../protocol/credentials.js";
import type { Platform } from "../../protocol/platform.js";
import type { ProviderEndpoints } from "../../providers/provider.js";
import { systemClock, type Clock } from "../../runtime/clock.js";
import { ApnsSimulator } from "./apns/apns-simulator.js";
import { faultSchema, type Fault, type FaultInput } from "./fault-schema.js";
import { createFcmDialect } from "./oauth/fcm-dialect.js";
import { createHuaweiDialect } from "./oauth/huawei-dialect.js";
import { OauthSimulator } from "./oauth/oauth-simulator.js";
import { LOOPBACK } from "./port.js";
import { PushLog, type AcceptedPush } from "./push-log.js";
import { SimulatedProvider, type Traffic } from "./simulated-provider.js";
import type { ServerIdentity, Simulator } from "./simulator.js";

export { generateProviderCredentials } from "./credentials.js";
export { faultSchema, type Fault, type FaultInput } from "./fault-schema.js";
export { appMembers, deviceView } from "./device-view.js";
export type { AcceptedPush } from "./push-log.js";

/** The names that the simulators' server certificate needs. */
export const SIMULATOR_HOST_NAMES: readonly string[] = [LOOPBACK, "localhost"];

export type SimulatorName = "apnsProduction" | "apnsDevelopment" | "fcm" | "huawei";

export interface SimulatorOptions {
  readonly tls: ServerIdentity;
  readonly credentials: TenantCredentials;
  /** Tokens and bearers expire by this clock, so it must be the one that the clients use. */
  readonly clock?: Clock;
  /** The port of each listener; 0, the default, picks a free one. */
  readonly port?: (name: SimulatorName) => number;
}

export interface Simulators {
  readonly endpoints: Required<ProviderEndpoints>;
  /** Of the latest 10,000 accepted pushes, oldest first. */
  pushes(pushToken?: string): AcceptedPush[];
  /** Returns the function that ends the subscription. */
  onPush(listener: (push: AcceptedPush) => void): () => void;
  /** Admits a further tenant. */
  trust(credentials: TenantCredentials): void;
  /** Throws a ZodError for what `faultSchema` refuses. */
  setFault(fault: FaultInput): void;
  traffic(platform: Platform): Readonly<Traffic>;
  close(): Promise<void>;
}

/** Starts APNs, FCM and Huawei Push Kit on loopback. */
export async function startSimulators(options: SimulatorOptions): Promise<Simulators> {
  const { clock = systemClock, port = () => 0 } = options;
  const identity = { cert: options.tls.cert, key: options.tls.key };
  const log = new PushLog();
  const simulators = {
    iOS: new ApnsSimulator(new SimulatedProvider("iOS", log, clock), identity),
    Android: new OauthSimulator(new SimulatedProvider("Android", log, clock), identity, createFcmDialect()),
    Huawei: new OauthSimulator(new SimulatedProvider("Huawei", log, clock), identity, createHuaweiDialect()),
  };
  const all: Simulator[] = Object.values(simulators);
  const trust = (credentials: TenantCredentials): void => all.forEach((simulator) => simulator.trust(credentials));
  let closing: Promise<unknown> | undefined;
  const close = async (): Promise<void> => {
    await (closing ??= Promise.all(all.map((simulator) => simulator.close())));
  };
  try {
    trust(options.credentials);
    const apnsProduction = await simulators.iOS.listen("production", port("apnsProduction"));
    const apnsDevelopment = await simulators.iOS.listen("development", port("apnsDevelopment"));
    const fcm = await simulators.Android.listen(port("fcm"));
    const huawei = await simulators.Huawei.listen(port("huawei"));
    return {
      endpoints: { apnsProduction, apnsDevelopment, fcm, googleOauth: fcm, huawei, huaweiOauth: huawei },
      pushes: (pushToken) => log.list(pushToken),
      onPush: (listener) => log.listen(listener),
      trust,
      setFault(input) {
        const fault = faultSchema.parse(input);
        applyFault(simulators[fault.platform], fault);
      },
      traffic: (platform) => ({ ...simulators[platform].provider.traffic }),
      close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}

function applyFault(simulator: Simulator, fault: Fault): void {
  const { mode } = fault;
  if (mode === "ok") endFaults(simulator, fault);
  else if (mode === "freeze") simulator.freeze?.();
  else if (mode === "expire-credentials") simulator.expireCredentials();
  else if (mode === "stream-limit") setStreamLimit(simulator, fault.limit);
  else simulator.provider.faults.add(fault);
  // The fault applies only to new connections, so the open ones are dropped.
  if (mode === "tls-failure") for (const port of simulator.ports) port.dropConnections();
}

function endFaults(simulator: Simulator, ok: Fault): void {
  simulator.provider.faults.end(ok);
  if (ok.push_token !== undefined || ok.sender !== undefined) return;
  const ends = (mode: Fault["mode"]): boolean => (ok.ends ?? mode) === mode;
  if (ends("stuck-connection")) simulator.provider.unstickConnections();
  if (ends("expire-credentials")) simulator.restoreCredentials?.();
  if (ends("stream-limit")) setStreamLimit(simulator, undefined);
}

function setStreamLimit(simulator: Simulator, limit: number | undefined): void {
  if (simulator.provider.streamLimit === limit) return;
  simulator.provider.streamLimit = limit;
  simulator.announceStreamLimit?.();
}
