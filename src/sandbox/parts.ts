import type { TriggerClient } from "../client/index.js";
import type { Mapping } from "../protocol/mapping.js";
import type { Calendar } from "./calendar.js";
import type { IssueAccessToken } from "./idp/tokens.js";
import type { Simulators } from "./simulators/simulators.js";
import type { AdminTenant, TenantSetup } from "./tenant-controls.js";
import type { TrustingFetch } from "./trusting-fetch.js";
import type { Vendor } from "./vendor.js";

/** What the sandbox's API and its opening demonstration work with. */
export interface SandboxParts {
  readonly gatewayUrl: string;
  readonly vendor: Vendor;
  /** Trusts the sandbox's CA. */
  readonly fetch: TrustingFetch;
  /** At the service. */
  readonly tenant: AdminTenant;
  readonly setup: TenantSetup;
  /** As the service has it now; `erp-notify tenant update` may have changed it. */
  readonly mapping: () => Promise<Mapping>;
  readonly issueAccessToken: IssueAccessToken;
  /** As the gateway makes it. */
  readonly pseudonymOf: (kvnr: string) => string;
  readonly simulators: Simulators;
  /** Over gRPC, with the workflow's certificate. */
  readonly reportOperation: TriggerClient["reportOperation"];
  readonly calendar: Calendar;
}
