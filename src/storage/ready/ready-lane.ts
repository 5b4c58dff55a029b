// At a Push Gateway, each caller has a lane of its own at each tenant and platform, so that none waits behind another.
import { findPlatform } from "../../protocol/platform.js";
import { laneKey, type LaneId } from "../queues/lane-id.js";
import type { QueueTable } from "../queues/queue-table.js";
import type { Route } from "../tenants/tenant-directory.js";

export interface ReadyLane extends LaneId {
  readonly caller: string;
}

export const readyLane = ({ tenant, platform }: Route, caller: string): string =>
  `${laneKey({ tenantId: tenant.id, platform })}/${caller}`;

export function parseReadyLane(lane: string): ReadyLane | undefined {
  const [tenantId = "", name = "", caller] = lane.split("/");
  const platform = findPlatform(name);
  return platform && caller !== undefined ? { tenantId, platform, caller } : undefined;
}

export const READY_OUTBOX: QueueTable = {
  name: "ready_outbox",
  lane: "lane",
  tenantId: "split_part(lane, '/', 1)",
  platform: "split_part(lane, '/', 2)",
  isHeld: "held_under is not null",
};
