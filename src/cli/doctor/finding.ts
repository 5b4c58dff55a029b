import type { Environment } from "../../runtime/environment.js";
import { ConfigurationError, SettingsReader } from "../config/reader.js";

export type Finding =
  | { readonly status: "ok"; readonly check: string; readonly detail: string }
  | { readonly status: "warning" | "fault"; readonly check: string; readonly detail: string; readonly remedy: string };

export const ok = (check: string, detail: string): Finding => ({ status: "ok", check, detail });

export const warning = (check: string, detail: string, remedy: string): Finding => ({
  status: "warning",
  check,
  detail,
  remedy,
});

export const fault = (check: string, detail: string, remedy: string): Finding => ({
  status: "fault",
  check,
  detail,
  remedy,
});

/** Reads a part of the configuration, so that mistakes elsewhere do not keep that part from being checked. */
export function readPart<T>(
  environment: Environment,
  read: (settings: SettingsReader) => T,
): { value?: T; problems: readonly string[] } {
  try {
    return { value: SettingsReader.read(environment, read), problems: [] };
  } catch (error) {
    if (!(error instanceof ConfigurationError)) throw error;
    return { problems: error.problems };
  }
}

export function configurationFindings(check: string, problems: readonly string[]): Finding[] {
  if (problems.length === 0) return [ok(check, "every setting is usable")];
  return problems.map((problem) => fault(check, problem, "Set it as the server's --help describes."));
}
