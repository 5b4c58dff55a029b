import type { Month } from "../../protocol/month.js";
import type { Address, Profile } from "../state/state.js";
import type { Channels } from "../types.js";
import type { GatewayResponse } from "./exchange.js";

/** What the gateway says of one registration. */
export interface Listing {
  /** The `key_identifier`. A gateway that does not know them lists none. */
  readonly chainId: string | undefined;
  /** An ISO time. The successor lists none. */
  readonly renewedAt?: string | undefined;
  /** A pusher that names another Push Gateway than ours. */
  readonly isMisdirected?: boolean;
  /** By the gateway's clock. */
  readonly month: Month;
}

export interface RegistrationRequest {
  readonly pushToken: string;
  /** In hex. */
  readonly secret: string;
  readonly month: Month;
  readonly chainId: string;
  /** Only the draft takes them here. */
  readonly channels: readonly string[] | undefined;
}

/**
 * One generation's routes for one person's registration at one address. Undefined always stands for the gateway's word
 * that there is no such registration. An answer that is not the gateway's, such as a captive portal's, is an error.
 */
export interface Routes {
  find(): Promise<Listing | undefined>;
  /** Resolves once the registration is surely gone. */
  remove(): Promise<void>;
  readChannels(): Promise<Channels | undefined>;
  writeChannels(active: readonly string[]): Promise<Channels | undefined>;
}

/** How an app registers, by its options. */
export interface Generation {
  readonly name: Profile["generation"];
  /** Whether a registration's request names its channels, and so can be refused for one. */
  readonly registersChannels: boolean;
  addressFor(installationId: string, pushToken: () => Promise<string>): Promise<Address>;
  /** The path and the body to post. */
  registration(address: Address, request: RegistrationRequest): [path: string, body: object];
  /** Throws unless the answer is the gateway's yes. Returns the channels, if it has them. */
  confirm(answer: GatewayResponse): Channels | undefined;
}
