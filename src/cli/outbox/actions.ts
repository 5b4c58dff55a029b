import type { MessageInitShape } from "@bufbuild/protobuf";
import type * as pb from "../../../gen/erp/notification/v1/tenant_pb.js";
import { MAX_BATCH_SIZE } from "../../protocol/fields.js";
import type { Platform } from "../../protocol/platform.js";
import { platformFromEnum, platformToEnum } from "../../runtime/rpc/enums.js";
import { PUSH_GATEWAY } from "../../storage/queues/lane-id.js";
import type { AccessFlags, JsonFlag } from "../admin/options.js";
import { counted, isoTime, note, print, printJson, printTable } from "../admin/output.js";
import { withService, type Service } from "../admin/service.js";
import { CommandError, ExitCode } from "../exit.js";

interface FilterFlags {
  readonly tenant?: string;
  readonly platform?: Platform;
  readonly pushGateway?: string;
  readonly reason?: string;
}

export type StatusFlags = AccessFlags & JsonFlag & Pick<FilterFlags, "tenant">;
export type ParkedFlags = AccessFlags & JsonFlag & FilterFlags & { readonly limit: number };
export type SelectionFlags = AccessFlags & JsonFlag & FilterFlags & { readonly all?: boolean };

type Selection = MessageInitShape<typeof pb.ReplayParkedDeliveriesRequestSchema>["selection"];

/** As in the metrics' labels: a vendor's Push Gateway stands in the tenant's place. */
function laneColumns(lane: pb.OutboxQueue | pb.ParkedDelivery): { tenant_id: string; platform: string } {
  if (lane.pushGateway !== "") return { tenant_id: lane.pushGateway, platform: PUSH_GATEWAY };
  return { tenant_id: lane.tenantId, platform: platformFromEnum(lane.platform) ?? "unknown" };
}

export async function showStatus(flags: StatusFlags): Promise<void> {
  const answer = await withService(flags, (service) => service.getOutboxStatus({ tenantId: flags.tenant }));
  const queues = answer.queues.map((queue) => ({
    ...laneColumns(queue),
    waiting: Number(queue.waitingCount),
    parked: Number(queue.parkedCount),
    oldest_age_seconds: queue.waitingCount > 0n ? Number(queue.oldestAgeSeconds) : null,
    last_reason: queue.lastReason || null,
    held: Number(queue.heldCount),
    suspended_registrations: Number(queue.suspendedRegistrationCount),
  }));
  if (flags.json) printJson(queues);
  else if (queues.length === 0) print("The outbox is empty.");
  else {
    const heading = ["TENANT", "PLATFORM", "WAITING", "PARKED", "OLDEST", "LAST REASON", "HELD", "SUSPENDED"];
    const rows = queues.map((queue) =>
      Object.values({ ...queue, oldest_age_seconds: formatAge(queue.oldest_age_seconds) }),
    );
    printTable([heading, ...rows]);
  }
}

export async function listParked(flags: ParkedFlags): Promise<void> {
  const deliveries: pb.ParkedDelivery[] = [];
  let pageToken = "";
  await withService(flags, async (service) => {
    do {
      const pageSize = Math.min(MAX_BATCH_SIZE, flags.limit - deliveries.length);
      const page = await service.listParkedDeliveries({ filter: filterOf(flags), pageSize, pageToken });
      deliveries.push(...page.deliveries);
      pageToken = page.nextPageToken;
    } while (pageToken !== "" && deliveries.length < flags.limit);
  });
  const rows = deliveries.map((delivery) => ({
    id: delivery.deliveryId,
    ...laneColumns(delivery),
    reason: delivery.reason,
    attempts: delivery.attempts,
    accepted_at: isoTime(delivery.acceptedAt),
    parked_at: isoTime(delivery.parkedAt),
  }));
  if (flags.json) printJson(rows);
  else if (rows.length === 0) print("Nothing is parked.");
  else {
    const heading = ["ID", "TENANT", "PLATFORM", "REASON", "ATTEMPTS", "ACCEPTED", "PARKED"];
    printTable([heading, ...rows.map((row) => Object.values(row))]);
  }
  if (pageToken !== "") note(`More than these ${flags.limit} are parked; raise --limit to see them.`);
}

export async function replay(ids: readonly string[], flags: SelectionFlags): Promise<void> {
  const replayed = await changeParked("replay", ids, flags, async (service, selection) =>
    Number((await service.replayParkedDeliveries({ selection })).replayedCount),
  );
  if (flags.json) printJson({ replayed });
  else print(`Queued ${counted(replayed, "push", "pushes")} again.`);
  requireAllFound(ids, replayed);
}

export async function discard(ids: readonly string[], flags: SelectionFlags): Promise<void> {
  const discarded = await changeParked("discard", ids, flags, async (service, selection) =>
    Number((await service.discardParkedDeliveries({ selection })).discardedCount),
  );
  if (flags.json) printJson({ discarded });
  else print(`Deleted ${counted(discarded, "push", "pushes")}.`);
  requireAllFound(ids, discarded);
}

/** Calls `change` for each part of the selection, and returns the sum of its counts. */
function changeParked(
  verb: string,
  ids: readonly string[],
  flags: SelectionFlags,
  change: (service: Service, selection: Selection) => Promise<number>,
): Promise<number> {
  const selections = selectionsOf(verb, [...new Set(ids)], flags);
  return withService(flags, async (service) => {
    let changed = 0;
    for (const selection of selections) changed += await change(service, selection);
    return changed;
  });
}

function requireAllFound(ids: readonly string[], found: number): void {
  const missing = new Set(ids).size - found;
  if (missing > 0)
    throw new CommandError(`${counted(missing, "id names", "ids name")} no parked push`, ExitCode.notFound);
}

function selectionsOf(verb: string, ids: readonly string[], flags: SelectionFlags): Selection[] {
  const filter = filterOf(flags);
  const hasFilter = Object.values(filter).some((value) => value !== undefined);
  if ([ids.length > 0, hasFilter, flags.all].filter(Boolean).length !== 1) {
    const message = `Say what to ${verb} in one way: by ids, by --tenant, --platform, --push-gateway and --reason, or with --all`;
    throw new CommandError(message, ExitCode.usage);
  }
  if (flags.all) return [{ case: "all", value: true }];
  if (hasFilter) return [{ case: "filter", value: filter }];
  return Array.from({ length: Math.ceil(ids.length / MAX_BATCH_SIZE) }, (_, batch) => ({
    case: "deliveryIds",
    value: { ids: ids.slice(batch * MAX_BATCH_SIZE, (batch + 1) * MAX_BATCH_SIZE) },
  }));
}

function filterOf({
  tenant,
  platform,
  pushGateway,
  reason,
}: FilterFlags): MessageInitShape<typeof pb.DeliveryFilterSchema> {
  return { tenantId: tenant, platform: platform && platformToEnum(platform), pushGateway, reason };
}

function formatAge(seconds: number | null): string {
  if (seconds === null) return "-";
  if (seconds < 120) return `${seconds} s`;
  return seconds < 7200 ? `${Math.floor(seconds / 60)} min` : `${Math.floor(seconds / 3600)} h`;
}
