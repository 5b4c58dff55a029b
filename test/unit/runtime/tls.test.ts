import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pino } from "pino";
import { chainOf, earliestExpiry, trustExpiry } from "../../../src/runtime/tls/chain.js";
import { doubtsAbout, tryHandshake } from "../../../src/runtime/tls/handshake.js";
import { TlsIdentity } from "../../../src/runtime/tls/identity.js";
import { Renewal } from "../../../src/runtime/tls/renewal.js";
import { certify, inDays, type Certified, type Profile } from "../../support/pki.js";

const root = await certify("Root", { notAfter: inDays(3650.5) });
const otherRoot = await certify("Other root");
const authority = (profile: Profile = {}) => certify("Issuing", { issuer: root, isAuthority: true, ...profile });
const issuing = await authority();
const leaf = (profile: Profile = {}, name = "a.test") => certify(name, { issuer: issuing, ...profile });
const good = await leaf();
const expiredRoot = await certify("Root", { keys: root.keys, notAfter: inDays(-1) });
const expiredIssuing = await authority({ keys: issuing.keys, notAfter: inDays(-1) });
const briefIssuing = await authority({ keys: issuing.keys, notAfter: inDays(2.5) });

const pemOf = (list: Certified[]) => list.map(({ cert }) => cert).join("");
const material = (chain: Certified[], trusted?: Certified[]) => ({
  cert: pemOf(chain),
  key: chain[0].key,
  ca: trusted && pemOf(trusted),
});

const FAULTY: [string, Certified[], RegExp][] = [
  ["has expired", [await leaf({ notAfter: inDays(-1) }), issuing], /"CN=a.test" expired on/],
  ["is not valid yet", [await leaf({ notBefore: inDays(1) }), issuing], /"CN=a.test" is not valid before/],
  ["has an expired intermediate", [good, expiredIssuing], /"CN=Issuing" expired on/],
  ["is for clients only", [await leaf({ usages: ["clientAuth"] }), issuing], /not allow server authentication/],
  ["is for servers only", [await leaf({ usages: ["serverAuth"] }), issuing], /not allow client authentication/],
  ["is for signing code", [await leaf({ usages: ["codeSigning"] })], /key usage/],
  ["may only sign revocation lists", [await leaf({ keyUsage: "cRLSign" }), issuing], /key usage/],
];

describe("a handshake", () => {
  test.each([
    ["the intermediate in the certificate's file", [good, issuing], [root]],
    ["the intermediate in the CA file", [good], [issuing, root]],
    ["an expired root beside its renewal", [good, issuing], [expiredRoot, root]],
    ["a CA file that is only for the peers", [good, issuing], [otherRoot]],
    ["no CA file and no intermediate", [good], undefined],
  ])("passes with %s", async (_name, chain, trusted) => {
    await expect(tryHandshake(material(chain, trusted), "server and client")).resolves.toBeUndefined();
  });

  test("passes with a self-signed certificate that is its own CA file", async () => {
    const own = await certify("a.test", { isAuthority: false });
    await expect(tryHandshake(material([own], [own]), "server and client")).resolves.toBeUndefined();
  });

  test.each(FAULTY)("fails if the certificate %s, with or without its CA at hand", async (_name, chain, cause) => {
    for (const trusted of [[root], [otherRoot], undefined]) {
      await expect(tryHandshake(material(chain, trusted), "server and client")).rejects.toThrow(cause);
    }
  });

  test.each([
    ["has expired", [expiredRoot, otherRoot], /"CN=Root" expired on/],
    ["lacks its root", [issuing, otherRoot], /its issuer "CN=Root" is missing/],
  ])("fails if our CA %s, though another in the file is sound", async (_name, trusted, cause) => {
    await expect(tryHandshake(material([good, issuing], trusted), "server")).rejects.toThrow(cause);
  });
});

test("a peer's CA that lacks its root, and a missing intermediate of ours, raise a doubt", async () => {
  const orphan = await certify("Workflow CA", { issuer: otherRoot, isAuthority: true });
  expect(doubtsAbout(material([good, issuing], [root]))).toEqual([]);
  expect(doubtsAbout(material([good], [root, orphan]))).toEqual([
    expect.stringContaining('but by "CN=Issuing"'),
    expect.stringContaining('"CN=Workflow CA" is not a root'),
  ]);
});

test.each([
  ["an intermediate that we send", [good, briefIssuing], [root], [2, 3650]],
  ["an intermediate in the CA file", [good], [root, briefIssuing], [2, 2]],
  ["a renewed intermediate", [good], [root, briefIssuing, issuing], [365, 365]],
  ["a root that is being replaced", [good, issuing], [otherRoot, root], [365, 3650]],
])("the days left of certificate and CA file follow %s", (_name, chain, trusted, days) => {
  const dates = [earliestExpiry(chainOf(material(chain, trusted))), trustExpiry(pemOf(trusted))];
  expect(dates.map((date) => Math.floor((date.getTime() - Date.now()) / 86_400_000))).toEqual(days);
});

describe("a renewal", () => {
  const folder = mkdtempSync(join(tmpdir(), "renewal-"));
  afterAll(() => rmSync(folder, { recursive: true }));
  const files = { cert: join(folder, "cert"), key: join(folder, "key"), ca: join(folder, "ca") };
  const save = (pem: any) => Object.entries(files).forEach(([part, path]) => writeFileSync(path, pem[part]));

  function start() {
    save(material([good, issuing], [root]));
    const identity = TlsIdentity.fromFiles(files);
    const renewal = new Renewal(identity, "server and client", pino({ level: "silent" }));
    return async (chain: Certified[], trusted = [root]) => {
      const before = identity.current;
      save(material(chain, trusted));
      await renewal.poll();
      return { isTaken: identity.current !== before, problem: identity.problem };
    };
  }
  const refused = (cause: RegExp) => ({ isTaken: false, problem: expect.stringMatching(cause) });
  const taken = { isTaken: true, problem: undefined };

  test.each(FAULTY)(
    "is refused if the certificate %s, and a sound one is taken after it",
    async (_name, chain, cause) => {
      const offer = start();
      expect(await offer(chain)).toEqual(refused(cause));
      expect(await offer([await leaf(), issuing])).toEqual(taken);
    },
  );

  test("is refused for another host, without the intermediate, or with a wrong CA file", async () => {
    const offer = start();
    expect(await offer([await leaf({}, "b.test"), issuing])).toEqual(refused(/none of the names a.test/));
    expect(await offer([good])).toEqual(refused(/does not lead to a CA/));
    expect(await offer([good, issuing], [otherRoot])).toEqual(refused(/does not lead to a CA/));
    expect(await offer([good, issuing], [issuing])).toEqual(refused(/is not a root/));
    expect(await offer([good, issuing], [expiredRoot])).toEqual(refused(/"CN=Root" expired/));
  });

  test("can move to another CA step by step", async () => {
    const offer = start();
    const moved = await leaf({ issuer: otherRoot });
    expect(await offer([good, issuing], [root, otherRoot])).toEqual(taken);
    expect(await offer([moved], [root, otherRoot])).toEqual(taken);
    expect(await offer([moved], [otherRoot])).toEqual(taken);
  });
});
