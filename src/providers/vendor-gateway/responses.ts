// What a Push Gateway's answer means. Its own texts go nowhere: it is another party's server, and may say anything.
import { membersOf, type JsonObject } from "../../runtime/json.js";
import { ACCEPTED, type Failure } from "../outcomes.js";
import type { Outcome } from "../provider.js";
import { retryAfterOf, type HttpResponse } from "../transport/https-client.js";
import type { VendorPush } from "./batch.js";

const REJECTED: Failure = { kind: "dead-token", reason: "Rejected" };
const FAILED: Failure = { kind: "rejected", reason: "Failed", mayPass: true };
const NO_RESULT: Failure = { kind: "unavailable", reason: "NoResult" };

/** One item may be the cause, or their number. */
export const isAboutContent = ({ status }: HttpResponse): boolean => status === 400 || status === 413;

/** For an answer other than 200, which concerns every item. A redirect is not followed. */
export function failureOfRequest(response: HttpResponse): Failure {
  const reason = `Http${response.status}`;
  if (isAboutContent(response)) return { kind: "rejected", reason };
  if (response.status === 401 || response.status === 403) return { kind: "misconfigured", reason };
  return { kind: "unavailable", reason, ...retryAfterOf(response) };
}

/** Results are matched by id, in any order, and those for other ids are passed over. */
export function outcomesOfResults({ results }: JsonObject, pushes: readonly VendorPush[]): Outcome[] {
  const byId = new Map((Array.isArray(results) ? results : []).map(membersOf).map((result) => [result.id, result]));
  // Anyone can register another's pushkey under an app that the gateway rejects, so this is kept for each person.
  const rejectedByPerson = new Map<string, unknown[]>();
  for (const { id, personId } of pushes) {
    const rejected = byId.get(id)?.rejected;
    if (!Array.isArray(rejected) || rejected.length === 0) continue;
    rejectedByPerson.set(personId, (rejectedByPerson.get(personId) ?? []).concat(rejected));
  }
  return pushes.map(({ id, personId, pushkey }) => {
    if (rejectedByPerson.get(personId)?.includes(pushkey)) return REJECTED;
    const status = byId.get(id)?.status;
    if (status === "success" || status === "partial") return ACCEPTED;
    return status === "failed" ? FAILED : NO_RESULT;
  });
}
