// docs/sandbox.md describes these routes. App developers' tests depend on those under /api.
import type { FastifyInstance } from "fastify";
import { z } from "zod";
import { EVENT_IDS } from "../../protocol/events.js";
import { platformField, prescriptionIdField, pushTokenField } from "../../protocol/fields.js";
import { KVNR_PATTERN } from "../../protocol/kvnr.js";
import { monthOf } from "../../protocol/month.js";
import type { Platform } from "../../protocol/platform.js";
import { channelIdField } from "../../protocol/pusher-fields.js";
import { membersOf } from "../../runtime/json.js";
import { validate } from "../../runtime/rpc/validation.js";
import type { SandboxParts } from "../parts.js";
import { sampleChannelReport, sampleReport } from "../samples.js";
import { faultSchema, type Fault } from "../simulators/simulators.js";
import { serveFeed } from "./feed.js";
import type { ProviderRequest } from "./page-data.js";
import { readState } from "./state.js";

const MAX_MONTHS_AT_ONCE = 120;

const kvnr = z.string().regex(KVNR_PATTERN, "must be a capital letter and nine digits");
/** Serialising a value that is nested thousands deep would overflow the stack. */
const isShallow = (value: unknown, levels = 16): boolean =>
  typeof value !== "object" ||
  value === null ||
  (levels > 0 && Object.values(value).every((each) => isShallow(each, levels - 1)));
const claims = z
  .record(z.string(), z.unknown(), "must be an object")
  .refine((value) => isShallow(value), "is nested too deeply");
const tokenRequest = z.strictObject({ kvnr, claims: claims.optional() });
const pushesQuery = z.strictObject({ push_token: pushTokenField.optional() });
const eventRequest = z.strictObject({ kvnr, event_id: z.enum(EVENT_IDS, `must be one of ${EVENT_IDS.join(", ")}`) });
const channelRequest = z.strictObject({
  kvnr,
  channel_id: channelIdField,
  prescription_id: prescriptionIdField.optional(),
});
const pushGatewayRequest = z.strictObject({ down: z.boolean() });
const tenantRequest = z.strictObject({ platform: platformField, wrong_credentials: z.boolean() });
const calendarRequest = z.strictObject({
  months: z.int().min(1, "must be at least 1").max(MAX_MONTHS_AT_ONCE, `must be at most ${MAX_MONTHS_AT_ONCE}`),
});

export function addRoutes(app: FastifyInstance, parts: SandboxParts): void {
  const { simulators, calendar } = parts;
  const outages = new Set<Platform>();

  app.post("/api/access-tokens", (request) => {
    const body = validate(tokenRequest, request.body);
    return { access_token: parts.issueAccessToken(body.kvnr, body.claims) };
  });

  app.get("/api/pushes", (request): ProviderRequest[] => {
    const pushes = simulators.pushes(validate(pushesQuery, request.query, "query").push_token);
    return pushes.map(({ platform, headers, body }) => ({ platform, headers, body }));
  });

  app.post("/api/faults", (request) => {
    const fault = validate(faultSchema, request.body);
    simulators.setFault(fault);
    noteOutage(outages, fault);
    return fault;
  });

  app.post("/api/push-gateway", async (request) => {
    const body = validate(pushGatewayRequest, request.body);
    await parts.vendor.setDown(body.down);
    return body;
  });

  app.post("/api/tenant", async (request) => {
    const body = validate(tenantRequest, request.body);
    await parts.setup.set(body.platform, body.wrong_credentials);
    return body;
  });

  app.post("/api/events", async (request) => {
    if ("channel_id" in membersOf(request.body)) {
      const body = validate(channelRequest, request.body);
      const report = { ...sampleChannelReport(body.channel_id, body.kvnr), prescriptionId: body.prescription_id };
      const { eventId, channelId } = await parts.reportOperation(report);
      return { event_id: eventId, channel_id: channelId };
    }
    const body = validate(eventRequest, request.body);
    const { eventId } = await parts.reportOperation(sampleReport(body.event_id, body.kvnr));
    return { event_id: eventId };
  });

  app.get("/api/calendar", () => ({ month: monthOf(calendar.now()) }));

  app.post("/api/calendar", (request) => {
    const { months } = validate(calendarRequest, request.body);
    for (let step = 0; step < months; step++) calendar.advanceMonth();
    return { month: monthOf(calendar.now()) };
  });

  app.get("/feed", { exposeHeadRoute: false }, (_request, reply) =>
    serveFeed(reply.hijack().raw, simulators, () => readState(parts, outages)),
  );
}

/** The page's switch shows whole, lasting outages only. */
function noteOutage(outages: Set<Platform>, fault: Fault): void {
  if (fault.push_token !== undefined || fault.sender !== undefined) return;
  if (fault.mode === "down" && fault.count === undefined) outages.add(fault.platform);
  else if (fault.mode === "down" || (fault.mode === "ok" && (fault.ends ?? "down") === "down")) {
    outages.delete(fault.platform);
  }
}
