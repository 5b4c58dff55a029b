import { timestampFromDate } from "@bufbuild/protobuf/wkt";
import { z } from "zod";
import { Platform as PlatformEnum } from "../../gen/erp/notification/v1/notification_pb.js";
import type * as pb from "../../gen/erp/notification/v1/tenant_pb.js";
import { MAX_BATCH_SIZE, plainText } from "../protocol/fields.js";
import { parseOrigin } from "../providers/vendor-gateway/allow-list.js";
import type { RpcHandlers } from "../runtime/rpc/service.js";
import { platformFromEnum, platformToEnum } from "../runtime/rpc/enums.js";
import { invalidArgument, validate } from "../runtime/rpc/validation.js";
import type { ParkedFilter } from "../storage/queues/admin.js";
import { PUSH_GATEWAY, type LaneLabel } from "../storage/queues/lane-id.js";
import type { Storage } from "../storage/storage.js";
import { found, validTenantId } from "./tenant-id.js";

type OutboxHandlers = Pick<
  RpcHandlers<typeof pb.TenantService>,
  "getOutboxStatus" | "listParkedDeliveries" | "replayParkedDeliveries" | "discardParkedDeliveries"
>;

const DEFAULT_PAGE_SIZE = 100;
const PAGE_SIZE_RULE = `must be from 0 to ${MAX_BATCH_SIZE}`;
const IDS_RULE = `must list 1 to ${MAX_BATCH_SIZE} ids`;

const pageSchema = z.object({
  page_size: z.int().min(0, PAGE_SIZE_RULE).max(MAX_BATCH_SIZE, PAGE_SIZE_RULE),
  page_token: z.string().regex(/^\d{0,18}$/, "must be the next_page_token of an earlier page"),
});
const idsSchema = z.object({
  delivery_ids: z
    .array(z.string().regex(/^\d{1,18}$/, "must be the id of a parked push"))
    .min(1, IDS_RULE)
    .max(MAX_BATCH_SIZE, IDS_RULE),
});
const filterSchema = z.object({
  platform: z.enum(PlatformEnum, "must be iOS, Android or Huawei"),
  reason: plainText(256),
  push_gateway: plainText(512).regex(/^(https:\/\/[^/]+)?$/, "must be an origin, such as https://push.example"),
});

function laneFields({
  tenantId,
  platform,
}: LaneLabel): Partial<Pick<pb.OutboxQueue, "tenantId" | "platform" | "pushGateway">> {
  return platform === PUSH_GATEWAY ? { pushGateway: tenantId } : { tenantId, platform: platformToEnum(platform) };
}

export function createOutboxHandlers({ tenants, outboxAdmin }: Storage): OutboxHandlers {
  /** A mistyped id is an error, since it would otherwise look like an empty outbox. */
  async function optionalTenant(tenantId: string): Promise<string | undefined> {
    if (tenantId === "") return undefined;
    const id = validTenantId(tenantId);
    found((await tenants.revisions()).get(id));
    return id;
  }

  async function readFilter(filter: pb.DeliveryFilter): Promise<ParkedFilter> {
    const { platform, reason } = validate(filterSchema, { ...filter, push_gateway: filter.pushGateway });
    const tenantId = await optionalTenant(filter.tenantId);
    const pushGateway = filter.pushGateway === "" ? undefined : (parseOrigin(filter.pushGateway) ?? filter.pushGateway);
    return { tenantId, platform: platformFromEnum(platform), pushGateway, reason: reason || undefined };
  }

  async function readSelection({
    selection,
  }: Pick<pb.ReplayParkedDeliveriesRequest, "selection">): Promise<ParkedFilter> {
    if (selection.case === "all" && selection.value) return {};
    if (selection.case === "deliveryIds") {
      return { ids: validate(idsSchema, { delivery_ids: selection.value.ids }).delivery_ids };
    }
    const filter = selection.case === "filter" ? await readFilter(selection.value) : {};
    if (Object.values(filter).some((value) => value !== undefined)) return filter;
    throw invalidArgument("selection", "needs delivery_ids, a filter with at least one field, or all");
  }

  return {
    async getOutboxStatus(request) {
      const tenantId = await optionalTenant(request.tenantId);
      const lanes = (await outboxAdmin.status()).filter((lane) => tenantId === undefined || lane.tenantId === tenantId);
      const queues = lanes.map((lane) => ({
        ...laneFields(lane),
        waitingCount: BigInt(lane.waiting),
        parkedCount: BigInt(lane.parked),
        heldCount: BigInt(lane.held),
        suspendedRegistrationCount: BigInt(lane.suspended),
        oldestAgeSeconds: BigInt(Math.max(0, Math.floor(lane.oldestAgeSeconds))),
        lastReason: lane.lastReason ?? "",
      }));
      return { queues };
    },

    async listParkedDeliveries({ filter, pageSize, pageToken }) {
      validate(pageSchema, { page_size: pageSize, page_token: pageToken });
      const size = pageSize || DEFAULT_PAGE_SIZE;
      // One row more than asked for tells whether another page follows.
      const page = { limit: size + 1, afterId: pageToken || undefined };
      const rows = await outboxAdmin.parked(filter ? await readFilter(filter) : {}, page);
      const deliveries = rows.slice(0, size).map((row) => ({
        deliveryId: row.id,
        ...laneFields(row),
        reason: row.reason,
        attempts: row.attempts,
        acceptedAt: timestampFromDate(row.acceptedAt),
        parkedAt: timestampFromDate(row.parkedAt),
      }));
      return { deliveries, nextPageToken: rows.length > size ? deliveries.at(-1)?.deliveryId : "" };
    },

    async replayParkedDeliveries(request) {
      return { replayedCount: BigInt(await outboxAdmin.replay(await readSelection(request))) };
    },

    async discardParkedDeliveries(request) {
      return { discardedCount: BigInt(await outboxAdmin.discard(await readSelection(request))) };
    },
  };
}
