import { base64urlnopad, utf8 } from "@scure/base";
import { installationHash } from "../state/installation.js";
import { isRecord, parseJson, stringOrNone } from "../values.js";

function claimsOf(accessToken: string): unknown {
  try {
    return parseJson(utf8.encode(base64urlnopad.decode(accessToken.split(".")[1]?.replace(/=+$/, "") ?? "")));
  } catch {
    return undefined;
  }
}

/**
 * Tells one person's tokens from another's, without storing the KVNR. Undefined if the token is not a JWT.
 * The signature is the gateway's to check.
 */
export function personOf(accessToken: string, installationId: string): string | undefined {
  const claims = claimsOf(accessToken);
  const id = isRecord(claims) ? (stringOrNone(claims.idNummer) ?? stringOrNone(claims.sub)) : undefined;
  return id && installationHash(installationId, id);
}
