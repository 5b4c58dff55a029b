import type { Platform } from "../../protocol/platform.js";

/** The pushes of one tenant for one platform. Lanes are claimed, limited and paused each on their own. */
export interface LaneId {
  readonly tenantId: string;
  readonly platform: Platform;
}

/** A lane as one revision of its tenant has it. */
export interface LaneRevision extends LaneId {
  readonly tenantRevision: number;
}

export const PUSH_GATEWAY = "PushGateway";

/** What the operator sees of a lane. For a vendor's Push Gateway, `tenantId` is its origin. */
export interface LaneLabel {
  readonly tenantId: string;
  readonly platform: Platform | typeof PUSH_GATEWAY;
}

export const laneKey = ({ tenantId, platform }: LaneLabel): string => `${tenantId}/${platform}`;

/** The same in SQL, for a row with `tenant_id` and `platform`. */
export const LANE_KEY_SQL = "tenant_id::text || '/' || platform";
