import { createPrivateKey, X509Certificate, type KeyObject } from "node:crypto";
import { UserError } from "../errors.js";
import { readTextFile } from "../text.js";
import { WatchedFile } from "../watched-file.js";
import { parseCertificates, readCaFile } from "./chain.js";

/** In PEM, or the paths of PEM files. `ca` is whom we trust at the other end. */
export interface TlsMaterial {
  readonly cert: string;
  readonly key: string;
  readonly ca?: string | undefined;
}

export function readPrivateKey(path: string): KeyObject {
  const pem = readTextFile(path);
  try {
    return createPrivateKey(pem);
  } catch {
    throw new UserError(`${path} holds no unencrypted PEM private key`);
  }
}

function readMaterial(files: TlsMaterial): TlsMaterial {
  const chain = parseCertificates(readTextFile(files.cert), files.cert);
  const key = readPrivateKey(files.key);
  if (!chain[0].checkPrivateKey(key)) throw new UserError(`${files.key} is not the key of ${files.cert}`);
  return {
    cert: chain.join(""),
    key: key.export({ type: "pkcs8", format: "pem" }).toString(),
    ca: files.ca === undefined ? undefined : readCaFile(files.ca),
  };
}

/** A certificate, its key and the trusted CAs, which can be reloaded from their files while the process runs. */
export class TlsIdentity extends WatchedFile<TlsMaterial> {
  private constructor(readonly files: TlsMaterial) {
    super(files.cert, () => readMaterial(files));
  }

  static fromFiles(files: TlsMaterial): TlsIdentity {
    return new TlsIdentity(files);
  }

  get certificate(): X509Certificate {
    return new X509Certificate(this.current.cert);
  }
}
