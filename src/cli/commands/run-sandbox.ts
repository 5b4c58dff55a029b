import { UserError } from "../../runtime/errors.js";
import { readTextFile } from "../../runtime/text.js";
import { readCaFile } from "../../runtime/tls/chain.js";
import { APP_IDS } from "../../sandbox/api/page-data.js";
import { DEMO_KVNR, DISPENSATION, runDraftDemo, runSuccessorDemo, type Arrival } from "../../sandbox/demo.js";
import { startSandbox, type Sandbox } from "../../sandbox/sandbox.js";
import { appMembers } from "../../sandbox/simulators/simulators.js";
import { checkMapping } from "../../tenants/mapping/check-mapping.js";
import { formatFinding } from "../../tenants/finding.js";
import { note, print, printTable } from "../admin/output.js";
import { stopSignal } from "../stop-signal.js";
import { product } from "../wiring/product.js";

export interface SandboxFlags {
  readonly dataDir: string;
  readonly port: number;
  readonly once?: boolean;
  readonly mapping?: string;
  readonly allowPushGateway?: string[];
  readonly pushGatewayCa?: string;
}

const PROVIDER_NAMES = { iOS: "APNs", Android: "FCM", Huawei: "Huawei Push Kit" };

function readMapping(file: string): string {
  const text = readTextFile(file);
  const { mapping, findings } = checkMapping(text);
  for (const finding of findings) note(formatFinding(finding, file));
  if (!mapping) throw new UserError(`${file} has mistakes`);
  return text;
}

const shellWord = (text: string): string => `'${text.replaceAll("'", `'\\''`)}'`;

const abridged = (value: unknown): string =>
  JSON.stringify(value).replace(/([\w+/]{24})[\w+/=]{1380}/, "$1…(1404 characters)");

function printDraftDemo(eventId: string, phones: readonly Arrival[]): void {
  print(`Registered three phones over REST, then reported ${eventId} over gRPC.`);
  for (const { platform, push, result } of phones) {
    const seen = push && abridged(push.body);
    print("");
    print(platform);
    print(`  ${PROVIDER_NAMES[platform]} saw: ${seen ?? "NOTHING"}`);
    if (result?.outcome === "shown") {
      const { content, keyMonth, title, body } = result.notification;
      print(`  The device decrypted, with its key for ${keyMonth}: ${JSON.stringify(content)}`);
      print(`  and shows: ${title}. ${body}`);
    } else if (result) {
      print(`  The device FAILED to decrypt it: ${result.outcome}`);
    }
  }
  print("");
}

function printSuccessorDemo(pseudonym: string, phones: readonly Arrival[]): void {
  const { kvnr, channelId, prescriptionId, product } = DISPENSATION;
  print("The successor: set three pushers and their channels, then reported a dispensation.");
  print(`  The Fachdienst's gateway could see: ${kvnr}, ${channelId}, ${prescriptionId}, ${product}`);
  print(`  Its service could see the same, but in place of the KVNR: ${pseudonym.slice(0, 16)}…`);
  for (const { platform, push, result } of phones) {
    print("");
    print(`${platform}, as a pusher`);
    if (!push) {
      print("  NOTHING arrived");
      continue;
    }
    print(
      `  The vendor's Push Gateway could see: ${abridged({ app_id: APP_IDS[platform], pushkey: push.pushToken, ...appMembers(push) })}`,
    );
    print(`  ${PROVIDER_NAMES[platform]} could see: ${abridged(push.body)}`);
    const content = result?.outcome === "shown" && {
      ...result.notification.content,
      event_id: undefined,
      notification_id: undefined,
    };
    print(!content ? "  The phone FAILED to decrypt it" : `  The phone read: ${JSON.stringify(content)}`);
  }
  print("");
}

function printAddresses({ description, logFile }: Sandbox, descriptionFile: string): void {
  const { sandboxUrl, gatewayUrl, triggerUrl, serviceUrl, pushGatewayUrl, tenantId, tls } = description;
  printTable([
    ["Open this page", sandboxUrl],
    ["Gateway, REST", `${gatewayUrl}/notifications`],
    ["Gateway, triggers", triggerUrl],
    ["Service", serviceUrl],
    ["Push Gateway", `${pushGatewayUrl}/push/v1/`],
    ["Tenant", tenantId],
    ["All of it, for scripts", descriptionFile],
    ["Log", logFile],
  ]);
  const json = "-H 'Content-Type: application/json'";
  const token = `$(curl -s ${sandboxUrl}/api/access-tokens ${json} -d '{"kvnr":"${DEMO_KVNR}"}' | cut -d '"' -f 4)`;
  print("");
  print("List the three phones as their app would:");
  print(`  curl -s --cacert ${shellWord(tls.ca)} -H "Authorization: Bearer ${token}" ${gatewayUrl}/notifications/apps`);
  print("");
  print("Ready. Ctrl-C stops it.");
}

export async function runSandbox(flags: SandboxFlags): Promise<void> {
  const { dataDir, port, once, mapping, allowPushGateway: allowedGateways, pushGatewayCa } = flags;
  const gatewayCa = pushGatewayCa === undefined ? undefined : readCaFile(pushGatewayCa);
  const mappingJson = mapping === undefined ? undefined : readMapping(mapping);
  const stopped = stopSignal();
  const sandbox = await startSandbox({ dataDir, port, mappingJson, allowedGateways, gatewayCa }, product);
  try {
    const { eventId, arrivals } = await runDraftDemo(sandbox.parts);
    printDraftDemo(eventId, arrivals);
    const successor = await runSuccessorDemo(sandbox.parts);
    printSuccessorDemo(sandbox.parts.pseudonymOf(DISPENSATION.kvnr), successor);
    const descriptionFile = sandbox.announce();
    if (once) {
      if ([...arrivals, ...successor].every(({ result }) => result?.outcome === "shown")) return;
      throw new UserError(`A push did not arrive or decrypt; see ${sandbox.logFile}`);
    }
    printAddresses(sandbox, descriptionFile);
    await stopped;
    sandbox.retract();
  } finally {
    await sandbox.close();
  }
}
