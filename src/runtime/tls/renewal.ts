import { X509Certificate } from "node:crypto";
import type { Logger } from "pino";
import { errorMessage, UserError } from "../errors.js";
import { isIssuedByOwnCa, tryHandshake, type TlsUse } from "./handshake.js";
import type { TlsIdentity, TlsMaterial } from "./identity.js";
import { alternativeNames } from "./peer.js";

function namesIn({ cert }: TlsMaterial): string[] {
  return alternativeNames(new X509Certificate(cert).subjectAltName);
}

/** Takes up changed TLS files, but only those that would serve the peers that the present ones serve. */
export class Renewal {
  constructor(
    private readonly identity: TlsIdentity,
    private readonly use: TlsUse,
    private readonly log: Logger,
  ) {}

  /** Never rejects. Refused files are tried again each time, since a certificate may become valid. */
  async poll(): Promise<void> {
    const { identity, log } = this;
    const { current: before, problem: earlierProblem } = identity;
    try {
      if (await identity.reload((candidate) => this.approve(candidate))) {
        const lostNames = namesIn(before).filter((name) => !namesIn(identity.current).includes(name));
        if (lostNames.length === 0) log.info({ file: identity.files.cert }, "TLS certificate reloaded");
        else log.warn({ file: identity.files.cert, lostNames }, "TLS certificate reloaded");
      }
    } catch (error) {
      const problem = errorMessage(error);
      if (problem !== earlierProblem) log.error({ problem }, "TLS files are unusable; keeping the previous ones");
    }
  }

  private async approve(candidate: TlsMaterial): Promise<void> {
    const { current, files } = this.identity;
    const refuse = (problem: string): never => {
      throw new UserError(`${files.cert} ${problem}`);
    };
    await tryHandshake(candidate, this.use).catch((error: unknown) => refuse(errorMessage(error)));
    if (isIssuedByOwnCa(current) && !isIssuedByOwnCa(candidate)) {
      refuse("does not lead to a CA in the CA file; add the CA or the intermediate, or restart if that is meant");
    }
    const names = namesIn(current);
    if (names.length > 0 && !namesIn(candidate).some((name) => names.includes(name))) {
      refuse(`has none of the names ${names.join(", ")}; restart if that is meant`);
    }
  }
}
