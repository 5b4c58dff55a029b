import { errorMessage } from "../../runtime/errors.js";
import { FailureLog, repeat } from "../../runtime/repeat.js";
import type { Resources } from "../../runtime/resources.js";
import { shared } from "../../runtime/shared.js";
import type { ReadinessCheck } from "../../runtime/telemetry/readiness.js";
import type { Telemetry } from "../../runtime/telemetry/telemetry.js";
import { reportCertificateExpiry } from "../../runtime/tls/certificate-expiry.js";
import { chainOf, earliestExpiry, trustExpiry } from "../../runtime/tls/chain.js";
import { doubtsAbout, tryHandshake, type TlsUse } from "../../runtime/tls/handshake.js";
import type { TlsIdentity } from "../../runtime/tls/identity.js";
import { Renewal } from "../../runtime/tls/renewal.js";
import type { WatchedFile } from "../../runtime/watched-file.js";
import { ConfigurationError } from "../config/reader.js";
import { PREFIX } from "../config/settings.js";

/** Polling, because file events miss Kubernetes' symlink swaps. */
const RELOAD_INTERVAL_MS = 2000;

const CERTIFICATES = {
  gateway: { setting: "TLS_CERT_FILE", use: "server and client" },
  service: { setting: "TLS_CERT_FILE", use: "server" },
  public: { setting: "PUBLIC_CERT_FILE", use: "server" },
  "push-gateway": { setting: "TLS_CERT_FILE", use: "server" },
  "vendor-client": { setting: "VENDOR_CLIENT_CERT_FILE", use: "client" },
} satisfies Record<string, { setting: string; use: TlsUse }>;

export type CertificateName = keyof typeof CERTIFICATES;

export function checkHandshake(name: CertificateName, identity: TlsIdentity): Promise<void> {
  return tryHandshake(identity.current, CERTIFICATES[name].use);
}

/** Refuses files that fail a handshake. Then it follows their changes and reports when they expire. */
export async function watchIdentity(
  resources: Resources,
  name: CertificateName,
  identity: TlsIdentity,
  { log, metrics }: Telemetry,
): Promise<[handshake: ReadinessCheck, files: ReadinessCheck]> {
  const { setting, use } = CERTIFICATES[name];
  await checkHandshake(name, identity).catch((error: unknown) => {
    throw new ConfigurationError([`${PREFIX}${setting}: ${identity.files.cert} ${errorMessage(error)}`]);
  });
  for (const doubt of doubtsAbout(identity.current)) log.warn(`The ${name} certificate ${doubt}`);

  const renewal = new Renewal(identity, use, log);
  resources.defer(repeat(RELOAD_INTERVAL_MS, new FailureLog(log, "Reloading TLS files"), () => renewal.poll()));
  reportCertificateExpiry(metrics, function* () {
    yield [name, earliestExpiry(chainOf(identity.current))];
    if (identity.current.ca !== undefined) yield [`${name}-ca`, trustExpiry(identity.current.ca)];
  });
  const prefix = setting === "TLS_CERT_FILE" ? "tls" : `${name}-tls`;
  return [
    { name: prefix, check: shared(() => checkHandshake(name, identity)) },
    fileCheck(`${prefix}-files`, identity),
  ];
}

/** Fails while the file is unusable and its previous content is in use. */
function fileCheck(name: string, file: Pick<WatchedFile<unknown>, "problem">): ReadinessCheck {
  function check(): void {
    if (file.problem !== undefined) throw new Error(file.problem);
  }
  return { name, check, isAdvisory: true };
}

/** Only the certificate that apps see decides on readiness: while that one works, they can be told 503. */
export async function watchGatewayIdentities(
  resources: Resources,
  own: TlsIdentity,
  forApps: TlsIdentity,
  telemetry: Telemetry,
): Promise<ReadinessCheck[]> {
  const [handshake, files] = await watchIdentity(resources, "gateway", own, telemetry);
  if (forApps === own) return [handshake, files];
  return [{ ...handshake, isAdvisory: true }, files, ...(await watchIdentity(resources, "public", forApps, telemetry))];
}

/** Follows a file's changes. */
export function watchFile<T>(
  resources: Resources,
  name: string,
  file: WatchedFile<T>,
  { log }: Telemetry,
): ReadinessCheck {
  resources.defer(
    repeat(RELOAD_INTERVAL_MS, new FailureLog(log, `Reloading ${file.path}`), async () => {
      if (await file.reload()) log.info({ file: file.path }, "File reloaded");
    }),
  );
  return fileCheck(`${name}-file`, file);
}
