import type { Platform } from "../protocol/platform.js";
import type { ProviderEndpoints } from "../providers/provider.js";
import type { TlsFiles } from "./surroundings/surroundings.js";

/**
 * The content of sandbox.json. URLs have no path, and file paths are absolute. Other programs read it, so members may be
 * added but not changed.
 */
export interface SandboxDescription {
  /** The page and the API for scripts. */
  readonly sandboxUrl: string;
  /** The REST API for apps, over TLS. */
  readonly gatewayUrl: string;
  /** `TriggerService`, for the workflow. */
  readonly triggerUrl: string;
  /** The service's RPCs. */
  readonly serviceUrl: string;
  readonly databaseUrl: string;
  readonly gatewayMonitorUrl: string;
  readonly serviceMonitorUrl: string;
  /** The sample tenant: all platforms and events, on the channels TASKS, COMMUNICATION and CHARGEITEMS. */
  readonly tenantId: string;
  /**
   * `ca` is the CA to trust. `gateway`, `workflow` and `admin` have the `cert` and `key` of a client with that role, and
   * `fachdienst` those that the service shows to Push Gateways.
   */
  readonly tls: TlsFiles;
  /** On the allow list. Its port is kept from run to run, and its files are in the data folder's `push-gateway/`. */
  readonly pushGatewayUrl: string;
  readonly pushGatewayMonitorUrl: string;
  readonly pushGatewayDatabaseUrl: string;
  /** The `app_id` that it routes to each platform's simulator. */
  readonly appIds: Readonly<Record<Platform, string>>;
  /** With `idpUrl`, for pointing a process of your own at them. */
  readonly simulatorUrls: Required<ProviderEndpoints>;
  readonly idpUrl: string;
}
