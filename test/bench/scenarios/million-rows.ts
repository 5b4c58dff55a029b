// Whether the rates hold when a table has a million rows.
import type { BenchDatabase } from "../bench-database.js";
import { pick } from "../people.js";
import type { Bench } from "../rig.js";
import { interleave, ratios } from "../statistics.js";
import { acceptAndDeliver, drain, settled } from "../throughput.js";

const ROUNDS = 3;
export const MILLION_TARGET = { digits: 2, atLeast: 0.8 };

export async function population({ rig, database: small, report, pace }: Bench) {
  const large = await rig.createDatabase("large", 1_000_000);
  // Otherwise the checkpoint that the filling causes would fall into a round.
  await large.sql("checkpoint");
  const services = [await rig.startService(small), await rig.startService(large)];
  const count = Math.round(1.5 * pace);
  const measure = (index: number, database: BenchDatabase) => {
    let offset = 0;
    // Every round uses other people, so that it does not read only cached rows.
    return async () => {
      const people = pick(count, database.population, ["iOS"], (offset += count));
      const rate = await acceptAndDeliver(rig, services[index].url, database, people);
      await settled(database);
      return rate;
    };
  };
  const rates = await interleave(ROUNDS, { small: measure(0, small), large: measure(1, large) });
  await Promise.all(services.map((service) => service.stop()));
  const measured = ratios(rates.large, rates.small);
  report.add("1,000,000 registrations against 100,000", measured, { key: "millionRegistrations", ...MILLION_TARGET });
}

/** The million is drained once and to its end, since the rows already deleted can slow the later claims. */
export async function backlog({ rig, database, report }: Bench) {
  const service = await rig.startService(database);
  const people = pick(100_000, database.population, ["iOS"]);
  await drain(rig, database, people.slice(0, 30_000));
  const before = await drain(rig, database, people);
  const long = await drain(rig, database, people, 10);
  // The short drain, and any later scenario, must not pay for the million's dead rows.
  await database.sql("vacuum analyze outbox");
  const after = await drain(rig, database, people);
  await service.stop();
  report.add("1,000,000 rows waiting against 100,000", long / ((before + after) / 2), {
    key: "millionWaiting",
    ...MILLION_TARGET,
  });
}

/** Google's and Huawei's rate while Apple is down with a million rows waiting, and in a database without that. */
export async function outage({ rig, database: healthy, report, pace }: Bench) {
  const jammed = await rig.createDatabase("jammed", 100_000);
  const fill = await jammed.prepareBacklog(pick(100_000, jammed.population, ["iOS"]), 10);
  await fill();
  await jammed.sql("checkpoint");
  const services = [
    await rig.startService(healthy),
    await rig.startService(jammed, { ERP_NOTIFY_APNS_URL: rig.sink.urls.apnsDown }),
  ];
  const measure = (index: number, database: BenchDatabase) => () =>
    acceptAndDeliver(
      rig,
      services[index].url,
      database,
      pick(Math.round(pace), database.population, ["Android", "Huawei"]),
    );
  const rates = await interleave(ROUNDS, { healthy: measure(0, healthy), jammed: measure(1, jammed) });
  await settled(healthy);
  await Promise.all(services.map((service) => service.stop()));
  const [{ count }] = await jammed.sql("select count(*) from outbox where platform = 'iOS'");
  if (count !== "1000000") throw new Error(`${count} rows are waiting for Apple, not a million`);
  const measured = ratios(rates.jammed, rates.healthy);
  report.add("APNs down with 1,000,000 rows waiting: the others' rate", measured, {
    key: "millionJammed",
    ...MILLION_TARGET,
  });
}
