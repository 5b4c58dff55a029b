import { SAMPLE_MAPPING } from "../../../src/sandbox/samples.js";
import { withClient } from "../../../src/storage/database/connection.js";
import { Database } from "../../../src/storage/database/database.js";
import { migrate, requireUsableSchema } from "../../../src/storage/migrations/migrate.js";
import { concurrently } from "../../support/concurrently.js";
import { becomes, expectDelivery, urlSetting } from "../../support/database/observe.js";
import { asSuperuser, sqlOn } from "../../support/database/standby.js";
import { eventually } from "../../support/eventually.js";
import { useStack } from "../../support/stack.js";

const ODD_DEFAULTS = {
  default_transaction_isolation: "serializable",
  search_path: "nowhere",
  DateStyle: "German",
  IntervalStyle: "sql_standard",
  TimeZone: "Asia/Kathmandu",
  bytea_output: "escape",
  client_encoding: "LATIN1",
  standard_conforming_strings: "off",
  backslash_quote: "off",
  array_nulls: "off",
  extra_float_digits: "-10",
  synchronous_commit: "off",
  statement_timeout: "50ms",
  lock_timeout: "1ms",
  idle_session_timeout: "2s",
  idle_in_transaction_session_timeout: "1ms",
  exit_on_error: "on",
};

// The product gets a role of its own, so that the tests' queries keep the usual defaults.
const stack = useStack();
const urlOf = (database: string) => stack.postgres.url.replace(/\/\/\w+:\w+/, "//odd:odd").replace(/\w+$/, database);
let running: Awaited<ReturnType<typeof stack.addService>>;

beforeAll(async () => {
  await stack.service.close();
  await stack.sql("create role odd login password 'odd'; grant all on all tables in schema public to odd");
  await stack.sql("grant all on all sequences in schema public to odd");
  for (const [name, value] of Object.entries(ODD_DEFAULTS)) await stack.sql(`alter role odd set ${name} = '${value}'`);
  const address = { ERP_NOTIFY_SERVICE_LISTEN: new URL(stack.serviceUrl).host };
  running = await stack.addService({ ...urlSetting(urlOf("postgres")), ...address });
});

async function createDatabase(name: string, options = "") {
  await stack.sql(`create database ${name} owner odd ${options}`);
  return { url: urlOf(name) };
}

test("a role's odd defaults change nothing for tenants, registrations and pushes", async () => {
  const device = await expectDelivery(stack);
  await concurrently(24, 12, () => stack.register({ kvnr: device.kvnr }));
  const name = "5 € \\n o'clock";
  await stack.admin.updateTenant({ tenantId: stack.tenantId, name, mappingJson: JSON.stringify(SAMPLE_MAPPING) });
  const { tenant } = await stack.admin.getTenant({ tenantId: stack.tenantId });
  const [stored] = await stack.sql("select name, floor(date_part('epoch', created_at)) as seconds from tenant");
  expect([tenant!.name, stored.name, Number(tenant!.createdAt!.seconds)]).toEqual([name, name, stored.seconds]);
});

test("none of those defaults reaches either pool or a command", async () => {
  const text = `select name from pg_settings where source = 'user'`;
  const options = { url: urlOf("postgres") };
  const database = await Database.open(options);
  const inherited = await Promise.all([
    database.run({ name: "inherited", text }),
    database.withEntities((em) => em.execute(text)),
    withClient(options, async (client) => (await client.query(text)).rows),
  ]).finally(() => database.close());
  expect(inherited).toEqual([[], [], []]);
});

test("tables in another schema than public are found, also after the default path has changed", async () => {
  const database = await createDatabase("schemas");
  const asOwner = { url: stack.postgres.url.replace(/\w+$/, "schemas") };
  await sqlOn(
    asOwner,
    `create schema "Own" authorization odd; alter role odd in database schemas set search_path = "Own"`,
  );
  await migrate(database);
  await sqlOn(asOwner, "alter role odd in database schemas set search_path = public");
  await requireUsableSchema(database);
  expect(await sqlOn(asOwner, "select from pg_tables where schemaname = 'public'")).toEqual([]);
});

test.each([
  ["latin", "template template0 encoding 'LATIN1'", "application_name = ''", /encoding is not UTF8 \(LATIN1\)/],
  ["fenced", "", "default_transaction_read_only = on", /read-only/],
  ["untriggered", "", "session_replication_role = replica", /session_replication_role/],
])("what cannot be pinned is refused by name: %s", async (name, options, setting, cause) => {
  const database = await createDatabase(name, options);
  await stack.sql(`alter database ${name} set ${setting}`);
  await expect(migrate(database)).rejects.toThrow(cause);
  await expect(stack.addService(urlSetting(database.url))).rejects.toThrow(cause);
});

test("a service whose writes are refused is not ready, in the server's words", async () => {
  await stack.sql("revoke insert on all tables in schema public from odd");
  await becomes(running, /^503 .*refuses a write: permission denied/);
  await stack.sql("grant insert on all tables in schema public to odd");
  await becomes(running, /^200/);
});

test.each([
  ["password 'changed'", "password 'odd'", /^503 .*password authentication failed/],
  ["set default_transaction_read_only = on", "reset default_transaction_read_only", /^503 .*read-only/],
])("a change that only new sessions meet makes the service not ready: %s", async (change, undoing, cause) => {
  await stack.sql(`alter role odd ${change}`);
  await stack.sql("select pg_terminate_backend(pid, 5000) from pg_stat_activity where application_name ~ 'entities'");
  await expect(stack.register()).rejects.toThrow("503");
  await becomes(running, cause);
  await stack.sql(`alter role odd ${undoing}`);
  await becomes(running, /^200/);
  await stack.register();
});

test("another role's long snapshot shows in the metrics, with the dead rows that it keeps", async () => {
  const metric = async (name: string) =>
    Number(new RegExp(`^${name} (.+)`, "m").exec(await (await fetch(`${running.monitorUrl}/metrics`)).text())?.[1]);
  const age = () => metric("erp_notify_database_snapshot_age_transactions");
  await asSuperuser(stack.postgres, async (dump) => {
    await dump.query("begin isolation level repeatable read; select from outbox");
    await stack.sql(`
      insert into outbox (notification_id, registration_id, tenant_id, platform, sealed_event)
      select gen_random_uuid(), 0, gen_random_uuid(), 'iOS', '' from generate_series(1, 500);
      delete from outbox;
      insert into ready_outbox (notification_id, device_id, lane, app_id, sealed_content)
      select gen_random_uuid(), gen_random_uuid(), '', '', '' from generate_series(1, 5000);
      delete from ready_outbox`);
    await stack.sql("begin; select pg_current_xact_id(); commit;".repeat(100));
    expect(await age()).toBeGreaterThanOrEqual(100);
    await eventually(async () => expect(await metric("erp_notify_outbox_dead_rows")).toBeGreaterThanOrEqual(5500));
  });
  await eventually(async () => expect(await age()).toBeLessThan(100));
});
