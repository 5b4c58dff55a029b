import { once } from "node:events";
import type { DeliveryOptions } from "../../delivery/options.js";
import { failureOf } from "../../providers/outcomes.js";
import { Dialer } from "../../providers/transport/dialer.js";
import { errorCode } from "../../runtime/errors.js";
import type { DatabaseOptions } from "../../storage/database/connection.js";
import { Database } from "../../storage/database/database.js";
import { OutboxAdmin } from "../../storage/queues/admin.js";
import { PUSH_GATEWAY } from "../../storage/queues/lane-id.js";
import { counted } from "../admin/output.js";
import { PREFIX } from "../config/settings.js";
import { checkIdentity } from "./certificates.js";
import { ok, warning, type Finding } from "./finding.js";

/** In TLS 1.3, a server refuses a client certificate only after the client has finished its handshake. */
const REFUSAL_WAIT_MS = 300;

type Delivery = Pick<DeliveryOptions, "providers" | "vendorGateways">;

function remedyFor(reason: string): string {
  if (/CRL|REVOKED/.test(reason)) return `Put a current list of every CA in its chain into ${PREFIX}VENDOR_CRL_FILE.`;
  if (/ALERT|ConnectionLost|ECONNRESET/.test(reason))
    return "Ask the vendor whether it accepts our client certificate.";
  if (/CERT|UNABLE_TO_/.test(reason)) return `Tell the vendor, or add its CA to ${PREFIX}VENDOR_CA_FILE.`;
  return "Check DNS, the proxy and egress from this machine, then ask the vendor.";
}

/** A warning only: the server is another party's, and its pushes wait. */
async function tryGateway(origin: string, { providers, vendorGateways }: Delivery): Promise<Finding> {
  const check = `Push Gateway ${origin}`;
  const { ca, crl, identity } = vendorGateways;
  const dialer = new Dialer({ ...providers, ca, crl: crl?.current }, identity?.current);
  try {
    const socket = await dialer.connect(new URL(origin), ["http/1.1"]);
    await once(socket.resume(), "end", { signal: AbortSignal.timeout(REFUSAL_WAIT_MS) });
    return warning(check, "hangs up after the TLS handshake", remedyFor("ConnectionLost"));
  } catch (error) {
    if (errorCode(error) === "ABORT_ERR") return ok(check, "passes a TLS handshake");
    const { reason } = failureOf(error);
    return warning(check, `cannot be reached (${reason})`, remedyFor(reason));
  } finally {
    dialer.close();
  }
}

/** Connects to each allowed Push Gateway, but sends no request. */
export async function* examineVendorGateways(delivery: Delivery): AsyncGenerator<Finding> {
  const { allowList, identity } = delivery.vendorGateways;
  if (!allowList || !identity) return;
  yield* checkIdentity("vendor-client", identity);
  yield* await Promise.all(allowList.current.map((origin) => tryGateway(origin, delivery)));
}

export async function findUnlistedGateways(options: DatabaseOptions, allowed: readonly string[]): Promise<Finding[]> {
  const database = await Database.open(options);
  const lanes = await new OutboxAdmin(database).status().finally(() => database.close());
  return lanes
    .filter(
      ({ platform, tenantId, waiting }) => platform === PUSH_GATEWAY && waiting > 0 && !allowed.includes(tenantId),
    )
    .map(({ tenantId, waiting }) =>
      warning(
        `Push Gateway ${tenantId}`,
        `is not allowed, so ${counted(waiting, "push", "pushes")} cannot be sent`,
        `Unless that is meant, add it to ${PREFIX}VENDOR_GATEWAYS_FILE before they expire.`,
      ),
    );
}
