import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { Ajv2019 } from "ajv/dist/2019.js";
import { unknownSettings } from "../../src/cli/config/reader.js";
import { packagePath } from "../../src/runtime/package.js";
import { run } from "../packaging/tools.js";
import { ofKind, readCompose, readRules, readText, renderManifests, selects, VENDOR_FOLDER } from "./descriptions.js";

const require = createRequire(import.meta.url);
const SHUTDOWN_LIMIT_SECONDS = Number(/LIMIT_MS = (\d+)_000/.exec(readText("src/cli/stop-signal.ts"))![1]);

describe("the Compose file", () => {
  const schema = JSON.parse(readText("node_modules/dclint/schemas/compose.schema.json"));
  const validate = new Ajv2019({ strict: false, validateFormats: false, validateSchema: false }).compile(schema);

  test("fits the specification's schema, which a misspelt key does not", () => {
    const compose = readCompose();
    validate(compose);
    expect(validate.errors).toBeNull();
    validate(readCompose(VENDOR_FOLDER));
    expect(validate.errors).toBeNull();
    compose.services.gateway.stop_grace_peroid = "40s";
    expect(validate(compose)).toBe(false);
  });

  test.each(["service", "gateway"])("gives the %s time to stop", (name) => {
    expect(parseInt(readCompose().services[name].stop_grace_period)).toBeGreaterThan(SHUTDOWN_LIMIT_SECONDS);
  });
});

describe("the manifests", () => {
  let manifests: any[];
  let fachdienst: any[];
  beforeAll(async () => {
    fachdienst = await renderManifests();
    manifests = [...fachdienst, ...(await renderManifests(VENDOR_FOLDER))];
  });

  const moduleOf = ({ apiVersion, kind }: any) => `kubernetes-models/${apiVersion}/${kind}`;
  const validate = (manifest: any) => new (require(moduleOf(manifest))[manifest.kind])(manifest).validate();
  const aDeployment = () => structuredClone(ofKind(manifests, "Deployment")[0]);

  test("fit Kubernetes' schemas, which a wrong type or a missing field does not", () => {
    expect(manifests).toHaveLength(20);
    manifests.forEach(validate);
    const broken = aDeployment();
    broken.spec.replicas = "two";
    delete broken.spec.selector;
    expect(() => validate(broken)).toThrow(/selector.*replicas/);
  });

  // The schemas let unknown fields pass; the types made from them do not.
  test("have no unknown field, which a misspelt copy has", async () => {
    const misspelt = aDeployment();
    misspelt.spec.template.spec.containers[0].readynessProbe = {};
    const lines = [...manifests, misspelt].map(
      (each, index) => `export const m${index}: import("${moduleOf(each)}").I${each.kind} = ${JSON.stringify(each)};`,
    );
    mkdirSync(packagePath(".cache"), { recursive: true });
    const cwd = mkdtempSync(packagePath(".cache/manifests-"));
    writeFileSync(join(cwd, "manifests.ts"), lines.join("\n"));
    const flags = ["--ignoreConfig", "--noEmit", "--skipLibCheck", "--module", "nodenext", "--lib", "es2023"];
    const output = await run(process.execPath, [require.resolve("typescript/bin/tsc"), ...flags, "manifests.ts"], {
      cwd,
    })
      .catch((error) => error.message)
      .finally(() => rmSync(cwd, { recursive: true }));
    expect(output.match(/error TS.*/g)).toEqual([expect.stringContaining("readynessProbe")]);
  });

  test("harden every pod, and mount secrets so that changes reach it", () => {
    for (const { spec } of ofKind(manifests, "Deployment", "Job")) {
      expect(spec.template.spec).toMatchObject({
        enableServiceLinks: false,
        automountServiceAccountToken: false,
        securityContext: { runAsNonRoot: true },
        containers: [{ securityContext: { readOnlyRootFilesystem: true }, resources: { requests: {} } }],
      });
      expect(JSON.stringify(spec)).not.toMatch(/subPath|secretKeyRef|secretRef/);
    }
  });

  test("give every Deployment replicas, a disruption budget and time to stop", () => {
    for (const deployment of ofKind(manifests, "Deployment")) {
      const { terminationGracePeriodSeconds, containers } = deployment.spec.template.spec;
      const budgets = ofKind(manifests, "PodDisruptionBudget");
      expect(deployment.spec.replicas).toBeGreaterThan(1);
      expect(budgets.filter(({ spec }) => selects(spec.selector.matchLabels, deployment))).toHaveLength(1);
      const pauseSeconds = containers[0].lifecycle.preStop.sleep.seconds;
      expect(terminationGracePeriodSeconds).toBeGreaterThan(pauseSeconds + SHUTDOWN_LIMIT_SECONDS);
    }
  });

  test.each([
    ["gateway", [8443, 8444, 9090, 9091], [53, 443, 4318, 9443], ["gateway-tls", "idp", "pseudonym-key"]],
    ["api", [9090, 9091, 9443], [53, 4318, 5432], ["database", "service-tls", "storage-keys", "vendors"]],
    ["worker", [9090, 9091], [53, 443, 4318, 5432], ["database", "storage-keys", "vendors"]],
    ["push-gateway", [8445, 9092], [53, 443, 4318, 5432], ["callers", "database", "storage-keys", "tls"]],
    ["migrate", [9090, 9091], [53, 4318, 5432], ["database"]],
  ])("give the %s only its own ports and secrets", (name, ingress, egress, secrets) => {
    const own = name === "push-gateway" ? manifests.slice(fachdienst.length) : fachdienst;
    const workload = ofKind(own, "Deployment", "Job").find((each) => each.metadata.name.endsWith(name));
    const { metadata, spec } = workload.spec.template;
    const policies = ofKind(own, "NetworkPolicy").filter(({ spec: { podSelector } }) => {
      const { matchLabels = {}, matchExpressions = [] } = podSelector;
      const isIn = ({ key, values }: any) => values.includes(metadata.labels[key]);
      return selects(matchLabels, workload) && matchExpressions.every(isIn);
    });
    const portsOf = (direction: string) =>
      new Set(
        policies
          .flatMap((each) => each.spec[direction] ?? [])
          .flatMap((rule) => rule.ports)
          .map(({ port }) => port),
      );
    expect([portsOf("ingress"), portsOf("egress")]).toEqual([new Set(ingress), new Set(egress)]);
    expect(spec.volumes.map(({ secret }: any) => secret.secretName).sort()).toEqual(secrets);
  });
});

test("every variable in these files and pages is a setting", () => {
  const files = [
    ...[
      "docker/compose.yaml",
      `${VENDOR_FOLDER}/compose.yaml`,
      `${VENDOR_FOLDER}/kubernetes/push-gateway.yaml`,
      "docs/backup.md",
      "docs/deployment.md",
      "docs/operations.md",
      "docs/runbook.md",
    ],
    ...readdirSync(packagePath("docker/kubernetes"), { recursive: true, encoding: "utf8" })
      .filter((file) => file.endsWith(".yaml"))
      .map((file) => `docker/kubernetes/${file}`),
  ];
  const names = files.flatMap((file) => readText(file).match(/ERP_NOTIFY_\w+/g) ?? []);
  expect(names).toContain("ERP_NOTIFY_SERVICE_MODE");
  expect(unknownSettings(Object.fromEntries(names.map((name) => [name, ""])))).toEqual([]);
});

describe("the alerts", () => {
  const alerts = readRules().filter((rule) => rule.alert);
  const entries = readText("docs/runbook.md").split(/^### /m).slice(1);

  test("are the runbook's entries", () => {
    expect(entries.map((entry) => entry.split("\n")[0]).sort()).toEqual(alerts.map(({ alert }) => alert).sort());
  });

  test.each(alerts)("$alert links to a whole entry and has a unit test", ({ alert, annotations }) => {
    expect(annotations.runbook).toBe(`docs/runbook.md#${alert.toLowerCase()}`);
    const entry = entries.find((each) => each.startsWith(`${alert}\n`));
    expect(entry).toMatch(/^\w+\n\n\S[^]{60}/);
    expect(readText("docker/prometheus/alerts.test.yaml")).toContain(`alertname="${alert}"`);
  });
});
