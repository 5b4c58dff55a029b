import type { LevelWithSilent } from "pino";
import { UserError } from "../../runtime/errors.js";
import type { Address } from "../../runtime/http/listener.js";
import { dateProblem, readCaFile, readCertificateFile } from "../../runtime/tls/chain.js";
import { readPrivateKey, TlsIdentity } from "../../runtime/tls/identity.js";
import type { SettingsReader } from "./reader.js";
import type { SettingName } from "./settings.js";

/** The configuration that all three servers share. */
export interface ProcessConfig {
  readonly logLevel: LevelWithSilent;
  readonly monitor: Address;
  readonly otlpEndpoint: string | undefined;
  readonly traceSampleRatio: number;
}

type FileSetting = Extract<SettingName, `${"TLS" | "PUBLIC" | "VENDOR_CLIENT"}_${string}_FILE`>;

export function readProcessConfig(settings: SettingsReader, defaultMonitorPort: number): ProcessConfig {
  return {
    logLevel: settings.get("LOG_LEVEL"),
    monitor: settings.optional("MONITOR_LISTEN") ?? { host: "0.0.0.0", port: defaultMonitorPort },
    otlpEndpoint: settings.optional("OTLP_ENDPOINT"),
    traceSampleRatio: settings.get("TRACE_SAMPLE_RATIO"),
  };
}

/** Checks each file on its own first, so that all of their mistakes are listed. */
export function readIdentity(
  settings: SettingsReader,
  cert: FileSetting,
  key: FileSetting,
  ca?: FileSetting,
): TlsIdentity {
  function usablePath(name: FileSetting, read: (path: string) => unknown): string | undefined {
    const path = settings.get(name) as string | undefined;
    return path !== undefined && settings.check(name, () => read(path)) !== undefined ? path : undefined;
  }
  const certPath = usablePath(cert, readCertificateFile);
  const keyPath = usablePath(key, readPrivateKey);
  const caPath = ca && usablePath(ca, readCaFile);
  return settings.check(keyPath === undefined ? key : cert, () => {
    if (certPath === undefined || keyPath === undefined) throw new UserError("is unusable");
    const identity = TlsIdentity.fromFiles({ cert: certPath, key: keyPath, ca: caPath });
    const problem = dateProblem(identity.certificate);
    if (problem !== undefined) throw new UserError(`${certPath}: ${problem}; renew it, or check this machine's clock`);
    return identity;
  });
}

export function readOwnIdentity(settings: SettingsReader): TlsIdentity {
  return readIdentity(settings, "TLS_CERT_FILE", "TLS_KEY_FILE", "TLS_CA_FILE");
}
