import { Command, Option } from "commander";
import type { Closable } from "../../runtime/resources.js";
import type { Telemetry } from "../../runtime/telemetry/telemetry.js";
import { exampleText, type JsonFlag } from "../admin/options.js";
import { print, printJson } from "../admin/output.js";
import { settingsHelp } from "../config/help.js";
import { PREFIX, SERVICE_MODES, SETTINGS_OF } from "../config/settings.js";
import { limitHeap } from "../heap.js";
import { stopSignal } from "../stop-signal.js";

const CONFIGURED_BY = "It is configured by the variables below; run it to see which are missing.";

async function serve(start: () => Promise<Closable & { telemetry: Telemetry }>): Promise<void> {
  limitHeap();
  const stopped = stopSignal();
  const { collectDefaultMetrics } = await import("prom-client");
  const running = await start();
  const { log, metrics } = running.telemetry;
  collectDefaultMetrics({ register: metrics });
  await stopped;
  log.info("Stopping");
  await running.close();
  log.info("Stopped");
}

export function gatewayCommand(): Command {
  return new Command("gateway")
    .summary("serve the apps' REST API and the workflow's triggers")
    .description(`Serve the apps' REST API and the workflow's triggers until SIGTERM. ${CONFIGURED_BY}`)
    .addHelpText("after", settingsHelp(SETTINGS_OF.gateway))
    .addHelpText("after", exampleText("gateway"))
    .action(() => serve(async () => (await import("../wiring/gateway.js")).startGateway(process.env)));
}

export function serviceCommand(): Command {
  return new Command("service")
    .summary("keep registrations and deliver pushes")
    .description(`Keep registrations and deliver pushes until SIGTERM. ${CONFIGURED_BY}`)
    .addOption(
      new Option("--mode <mode>", `overrides ${PREFIX}SERVICE_MODE; the default is all`).choices(SERVICE_MODES),
    )
    .addHelpText("after", settingsHelp(SETTINGS_OF.service))
    .addHelpText("after", exampleText("service", "service --mode worker"))
    .action(({ mode }: { mode?: string }) => {
      const environment = { ...process.env, ...(mode && { [`${PREFIX}SERVICE_MODE`]: mode }) };
      return serve(async () => (await import("../wiring/service.js")).startService(environment));
    });
}

export function pushGatewayCommand(): Command {
  return new Command("push-gateway")
    .summary("for app vendors: pass the Fachdienste's pushes on to Apple, Google and Huawei")
    .description(`Run an app vendor's Push Gateway until SIGTERM. ${CONFIGURED_BY}`)
    .addHelpText("after", settingsHelp(SETTINGS_OF.pushGateway))
    .addHelpText("after", exampleText("push-gateway"))
    .action(() => serve(async () => (await import("../wiring/push-gateway.js")).startPushGateway(process.env)));
}

export function migrateCommand(): Command {
  return new Command("migrate")
    .summary("bring the database schema up to date")
    .description(`Bring the schema at ${PREFIX}DATABASE_URL up to date. It is safe to run twice, or twice at once.`)
    .option("--json", "print the result as JSON")
    .addHelpText("after", exampleText("migrate"))
    .action(async ({ json }: JsonFlag) => {
      const applied = await (await import("../wiring/migrate.js")).migrate(process.env);
      if (json) printJson({ applied });
      else print(applied.length > 0 ? `Applied ${applied.join(", ")}.` : "The schema is up to date.");
    });
}
