import { setMaxListeners } from "node:events";
import { TriggerService } from "../../gen/erp/notification/v1/trigger_pb.js";
import { MAX_FHIR_BYTES } from "../protocol/limits.js";
import { OVERLOADED } from "../runtime/http/admission.js";
import { startListener, type Listener } from "../runtime/http/listener.js";
import type { ReadinessCheck } from "../runtime/telemetry/readiness.js";
import { requestObserver } from "../runtime/telemetry/request-metrics.js";
import { RestError } from "../runtime/http/rest-error.js";
import { restHandler, sendRestError } from "../runtime/http/rest.js";
import { Resources } from "../runtime/resources.js";
import { guarded, startRpcServer } from "../runtime/rpc/server.js";
import { shared } from "../runtime/shared.js";
import { reportClockSkew, requireAgreement } from "../runtime/telemetry/clock-skew.js";
import type { Telemetry } from "../runtime/telemetry/telemetry.js";
import { createAuthenticator } from "./auth/access-token.js";
import { IdpKeyRing } from "./auth/idp-keys.js";
import { tokenResultRecorder } from "./auth/token-results.js";
import type { GatewayOptions } from "./options.js";
import { chainPseudonymisers, fingerprintsOf } from "./pseudonym.js";
import { RawReport } from "./raw-report.js";
import { createPublicApi, type PublicApiParts } from "./rest/public-api.js";
import { RateLimiter } from "./rest/rate-limiter.js";
import { Evaluator } from "./triggers/evaluator.js";
import { createTriggerService } from "./triggers/trigger-service.js";
import { ServiceLink } from "./upstream/service-link.js";

/** Leaves room for the largest resource in Base64, as Connect's JSON carries it. */
const MAX_TRIGGER_MESSAGE_BYTES = MAX_FHIR_BYTES * 1.5;

export interface Gateway {
  readonly publicUrl: string;
  readonly triggerUrl: string;
  readonly readiness: ReadinessCheck[];
  /** Lets calls under way finish, then closes. */
  close(): Promise<void>;
}

/** Starts even while the service or the IDP is down; the readiness checks report that. */
export function startGateway(options: GatewayOptions, telemetry: Telemetry): Promise<Gateway> {
  return Resources.gather(async (resources) => {
    const { clock, triggerListener } = options;
    const pseudonymise = chainPseudonymisers(options.pseudonymKeys);
    const report = options.rawReport && resources.add(new RawReport(options.rawReport, clock, telemetry.log));
    const idpKeys = resources.add(new IdpKeyRing(options.idp, clock, telemetry));
    const link = resources.add(new ServiceLink(options.service, fingerprintsOf(options.pseudonymKeys), telemetry));
    const evaluator = resources.add(new Evaluator());
    const serviceCheck = { name: "service", check: shared(() => link.checkReady()) };
    const clocks = [idpKeys.idpClock, link.serviceClock];
    reportClockSkew(telemetry.metrics, clocks);
    // The service's answer brings its time.
    const checkClock = (): Promise<void> =>
      Promise.allSettled([serviceCheck.check()]).then(() => requireAgreement(clocks));
    // Every replica may share these faults, and apps are better served by a 503 than by no gateway at all.
    const readiness = [
      serviceCheck,
      { name: "idp", check: () => idpKeys.checkReady() },
      { name: "clock", check: checkClock },
    ].map((check) => ({ ...check, isAdvisory: true }));

    const listeners: Listener[] = [];
    const closing = new AbortController();
    // Every call that waits for a retry listens to it.
    setMaxListeners(0, closing.signal);
    resources.defer(() => {
      closing.abort();
      return Promise.all(listeners.map((listener) => listener.close()));
    });

    await report?.start();
    const role = { name: "workflow", holders: triggerListener.workflowNames };
    const triggers = await startRpcServer(
      {
        address: triggerListener,
        identity: triggerListener.identity,
        limits: triggerListener.limits,
        services: [
          guarded(TriggerService, role, createTriggerService(link, evaluator, pseudonymise, closing.signal, telemetry)),
        ],
        maxMessageBytes: MAX_TRIGGER_MESSAGE_BYTES,
        // Triggers do not need the IDP.
        readiness: [serviceCheck],
      },
      telemetry,
    );
    listeners.push(triggers);

    const authenticate = createAuthenticator(idpKeys, options.audience, clock, clocks, tokenResultRecorder(telemetry));
    const rateLimiter = new RateLimiter(options.rateLimit);
    const parts = { authenticate, pseudonymise, rateLimiter, link, report, closing: closing.signal };
    const apps = await startPublicListener(options.publicListener, parts, telemetry);
    listeners.push(apps);
    link.keepAnnouncingKeys();

    return { publicUrl: apps.url, triggerUrl: triggers.url, readiness };
  });
}

async function startPublicListener(
  listener: GatewayOptions["publicListener"],
  parts: PublicApiParts,
  telemetry: Telemetry,
): Promise<Listener> {
  const observe = requestObserver(telemetry.metrics);
  const handle = await restHandler(createPublicApi(parts, telemetry));
  const refusal = new RestError(503, OVERLOADED);
  return startListener({
    address: listener,
    identity: listener.identity,
    limits: listener.limits,
    clientCertificates: "none",
    handle(exchange, hasRoom) {
      if (hasRoom) {
        exchange.handTo(handle);
      } else {
        observe("refused", "503", performance.now());
        sendRestError(exchange, refusal);
      }
    },
  });
}
