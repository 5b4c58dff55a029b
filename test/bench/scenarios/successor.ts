// The two hops of the successor: from the service to a vendor's Push Gateway, and through ours to APNs.
import { randomUUID } from "node:crypto";
import { encryptPayload } from "../../../src/delivery/events/encrypt.js";
import { advanceKeys, deriveMonthKeys } from "../../../src/protocol/key-chain.js";
import { monthOf } from "../../../src/protocol/month.js";
import type { Platform } from "../../../src/protocol/platform.js";
import { APP_IDS } from "../../../src/sandbox/api/page-data.js";
import { concurrently } from "../../support/concurrently.js";
import { eventually } from "../../support/eventually.js";
import { CHAIN_START } from "../bench-database.js";
import { connectLoad } from "../grpc-load.js";
import { now, pick, secretOf, tokenOf } from "../people.js";
import type { Bench, Rig } from "../rig.js";
import { interleave, median, ratios } from "../statistics.js";
import { arrivalRate } from "../throughput.js";
import { MILLION_TARGET } from "./million-rows.js";

const ROUNDS = 3;
const DEVICES = 20_000;
const HEADERS = { ":path": "/push/v1/notifyEncrypted/batch", "content-type": "application/json" };
const CONTENT = '{"ChannelId":"erp.task.activate","Identifier":"160.000.000.000.123.76","IdentifierType":"TaskId"}';

const emptied = (sql: (text: string) => Promise<unknown[]>, table: string) =>
  eventually(
    async () =>
      (await sql(`select from ${table} limit 1`)).length === 0 || Promise.reject(new Error(`${table} does not empty`)),
  );

export async function toPushGateway({ rig, database, report, pace, measureLimit }: Bench) {
  const fill = await database.preparePushers(
    pick(DEVICES, database.population, ["iOS"]),
    `${rig.sink.urls.others}/push/v1/`,
  );
  const service = await rig.startService(database);
  const copies = Math.max(1, Math.round((1.5 * pace) / DEVICES));
  const rates = await interleave(ROUNDS, {
    async drain() {
      const rate = await arrivalRate(rig, DEVICES * copies, () => fill(copies));
      await emptied(database.sql, "pusher_outbox");
      return rate;
    },
    limit: measureLimit,
  });
  await service.stop();
  // The other scenarios' people have no pusher.
  await database.sql("truncate pusher, pusher_outbox");
  report.add("Draining to a Push Gateway, a second", rates.drain, { key: "toPushGatewayPerSecond" });
  report.add("… against the limit", ratios(rates.drain, rates.limit), {
    key: "toPushGatewayVsLimit",
    digits: 2,
    atLeast: 1,
  });
}

/** Posts `count` items to our Push Gateway, each with a new UUID, and fails unless all succeed. */
function createSender(rig: Rig, url: string, platform: Platform) {
  const month = monthOf(Date.now());
  const notifications = pick(DEVICES, 3 * DEVICES, [platform]).map((person) => {
    const { key } = advanceKeys(deriveMonthKeys(secretOf(person), CHAIN_START), month);
    const device = { app_id: APP_IDS[platform], pushkey: tokenOf(person), pushkey_ts: 1_700_000_000 };
    return JSON.stringify({
      ciphertext: encryptPayload(key, CONTENT),
      time_message_encrypted: month,
      key_identifier: randomUUID(),
      device,
    });
  });
  let next = 0;
  const bodyOf = (size: number) => {
    const items = Array.from(
      { length: size },
      () => `{"id":"${randomUUID()}","notification":${notifications[next++ % DEVICES]}}`,
    );
    return Buffer.from(`{"notifications":[${items.join()}]}`);
  };
  /** The bodies are made first, and the returned function sends them. */
  return (count: number, size: number, inFlight: number) => {
    const bodies = Array.from({ length: count / size }, () => bodyOf(size));
    return async () => {
      const caller = connectLoad(url, rig.tls("fachdienst"));
      await concurrently(bodies.length, inFlight, async (index) => {
        const answer = await caller.send({ ...HEADERS, "content-length": bodies[index].length }, bodies[index]);
        if (answer[":status"] !== 200) throw new Error(`The Push Gateway answered ${answer[":status"]}`);
      }).finally(caller.close);
    };
  };
}

async function acceptAndDeliver(rig: Rig, count: number, send: () => Promise<unknown>) {
  let startedAt = 0;
  const { lastAt } = await rig.sink.receive({ count }, () => ((startedAt = now()), send()));
  return (1000 * count) / (lastAt - startedAt);
}

const hundreds = (count: number) => 100 * Math.ceil(count / 100);

export async function pushGateway({ rig, report, pace, measureLimit }: Bench) {
  const { url, stop, sql } = await rig.startPushGateway();
  const prepare = createSender(rig, url, "iOS");
  const measure = (count: number, size: number, inFlight: number) => async () => {
    const rate = await acceptAndDeliver(rig, count, prepare(count, size, inFlight));
    await emptied(sql, "ready_outbox");
    return rate;
  };
  const rates = await interleave(ROUNDS, {
    batches: measure(hundreds(0.8 * pace), 100, 8),
    limit: measureLimit,
    singles: measure(hundreds(0.4 * pace), 1, 200),
  });
  await stop();
  report.add("Push Gateway: accept and deliver to APNs in batches of 100, a second", rates.batches, {
    key: "pushGatewayPerSecond",
  });
  report.add("… against the limit", ratios(rates.batches, rates.limit), {
    key: "pushGatewayVsLimit",
    digits: 2,
    atLeast: 0.45,
  });
  report.add("… with one item to a request, a second", rates.singles, { key: "pushGatewaySinglePerSecond" });
  report.add("… against the limit", ratios(rates.singles, rates.limit), {
    key: "pushGatewaySingleVsLimit",
    digits: 2,
    atLeast: 0.25,
  });
}

/** Leaves pushes for this platform in the table `backlog`. The result queues `count` of them in one commit. */
async function prepareBacklog(rig: Rig, platform: Platform) {
  const down = rig.sink.urls.apnsDown;
  const filling = await rig.startPushGateway({ ERP_NOTIFY_APNS_URL: down, ERP_NOTIFY_FCM_URL: down });
  await createSender(rig, filling.url, platform)(DEVICES, 100, 8)();
  await filling.stop();
  const columns = "pushkey_ts, notification_id, device_id, lane, app_id, sealed_content";
  await filling.sql(`
    drop table if exists backlog;
    create unlogged table backlog as select ${columns} from ready_outbox;
    truncate ready_outbox`);
  return (count: number) =>
    filling.sql(`insert into ready_outbox (${columns}, due_at, created_at)
       select *, accepted_at from (
         select backlog.*, clock_timestamp() as accepted_at from generate_series(1, ${count / DEVICES}) as copy,
           lateral (select * from backlog where copy > 0 offset 0) as backlog) as pushes`);
}

/** As `backlog`: one drain of a million to its end, against drains of 100,000 before and after. */
export async function pushGatewayBacklog({ rig, report }: Bench) {
  const fill = await prepareBacklog(rig, "iOS");
  const { stop, sql } = await rig.startPushGateway();
  async function drain(count: number) {
    const rate = await arrivalRate(rig, count, () => fill(count));
    await emptied(sql, "ready_outbox");
    await sql("vacuum analyze ready_outbox");
    return rate;
  }
  await drain(DEVICES);
  const [before, long, after] = [await drain(100_000), await drain(1_000_000), await drain(100_000)];
  await sql("truncate ready_outbox");
  await stop();
  report.add("Push Gateway: draining 1,000,000 pushes to APNs, a second", long);
  const details = { key: "pushGatewayMillionWaiting", ...MILLION_TARGET };
  report.add("… against draining 100,000", long / ((before + after) / 2), details);
}

/** As `outage`, in one database: rounds with a million pushes waiting for FCM, against rounds before and after. */
export async function pushGatewayOutage({ rig, report, pace }: Bench) {
  const fill = await prepareBacklog(rig, "Android");
  const { url, stop, sql } = await rig.startPushGateway({ ERP_NOTIFY_FCM_URL: rig.sink.urls.apnsDown });
  const prepare = createSender(rig, url, "iOS");
  const count = hundreds(0.8 * pace);
  const batches = () => acceptAndDeliver(rig, count, prepare(count, 100, 8));
  const medianRate = async () => median((await interleave(ROUNDS, { batches })).batches);
  const before = await medianRate();
  await fill(1_000_000);
  await sql("checkpoint");
  const jammed = await medianRate();
  const [{ waiting }] = await sql(`select count(*) as waiting from ready_outbox where app_id = '${APP_IDS.Android}'`);
  if (waiting !== "1000000") throw new Error(`${waiting} pushes are waiting for Google, not a million`);
  await sql("truncate ready_outbox");
  const after = await medianRate();
  await stop();
  const details = { key: "pushGatewayMillionJammed", ...MILLION_TARGET };
  report.add("Push Gateway: the rate to APNs with 1,000,000 waiting for FCM", jammed / ((before + after) / 2), details);
}
