import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import { jest } from "@jest/globals";
import { Lane } from "../../../../src/delivery/lane/lane.js";
import { eventually } from "../../../support/eventually.js";
import { LANE_OPTIONS, numberedPush, SILENT } from "../../../support/lane.js";

const CAPACITY = 12;
const BUSY = { personId: "busy", deviceId: "busy" };
const range = (from: number, count: number) => Array.from({ length: count }, (_, index) => from + index);

// Or a slow machine would use up the second that a push may wait.
beforeEach(() => jest.useFakeTimers({ doNotFake: ["setImmediate", "nextTick", "performance"] }));
afterEach(() => jest.useRealTimers());

/** Its destination answers only when told to. */
function startLane(options = {}, capacity = CAPACITY) {
  const stored: object[] = [];
  const seen = { claims: 0, sent: [] as number[], completed: [] as number[], released: [] as [number, string][] };
  const hooks = { duringClaim: () => undefined as unknown };
  const unanswered: ((outcomes: object[]) => void)[] = [];
  const source: any = {
    async claim({ limit }) {
      seen.claims++;
      await Promise.resolve().then(hooks.duringClaim);
      const pushes = stored.splice(0, limit);
      return { pushes, unsendable: [], unwanted: [], isFull: pushes.length === limit };
    },
    complete: async (leases) => (seen.completed.push(...leases.map(({ rowId }) => Number(rowId))), []),
    release: async (setbacks) =>
      void seen.released.push(...setbacks.map(({ release }) => [Number(release.lease.rowId), release.reason])),
    endBackoffs: async () => undefined,
  };
  const destination: any = {
    capacity,
    maxBatchSize: 1,
    send: ([number]) => (seen.sent.push(number), new Promise((resolve) => unanswered.push(resolve))),
    close: () => undefined,
  };
  const lane = new Lane(source, destination, { ...LANE_OPTIONS, ...options }, SILENT);
  /** Waits until exactly `count` sends are open, and gives them all this outcome. */
  async function answer(count: number, outcome: object = { kind: "accepted" }) {
    await eventually(() => expect(unanswered).toHaveLength(count));
    for (const resolve of unanswered.splice(0)) resolve([outcome]);
  }
  function handOver(numbers: number[], more = {}) {
    const pushes = numbers.map((number) => numberedPush(number, more));
    for (const { lease } of pushes) lease.token = `commit ${numbers[0]}`;
    lane.reserve(pushes.length)!(pushes);
  }
  return { lane, source, hooks, stored, seen, answer, handOver };
}

test("pushes that are handed over go out in their order, within the capacity and without a claim", async () => {
  const { lane, seen, answer, handOver } = startLane();
  handOver(range(0, 30));
  for (const count of [CAPACITY, CAPACITY, 6]) await answer(count);
  await lane.stop("stopping");
  expect(seen).toEqual({ claims: 0, sent: range(0, 30), completed: range(0, 30), released: [] });
});

test("3,000 may wait for a slot, and a commit that stores nothing frees its room", () => {
  const { lane, handOver } = startLane();
  handOver(range(0, CAPACITY + 1000));
  const takeOver = lane.reserve(2000)!;
  expect(lane.reserve(1)).toBeUndefined();
  takeOver([]);
  expect([lane.reserve(2001), lane.reserve(2000)]).toEqual([undefined, expect.any(Function)]);
});

test("those that wait a second for a slot are handed back, but not for an earlier commit's wait", async () => {
  const { lane, seen, answer, handOver } = startLane({}, 1);
  const pass = (ms: number) => jest.advanceTimersByTimeAsync(ms);
  handOver([1, 2]);
  await pass(600);
  await answer(1);
  handOver([3, 4]);
  await pass(900);
  expect(lane.reserve(2999)).toBeUndefined();
  await pass(100);
  await eventually(() => expect(seen.released).toEqual([3, 4].map((number) => [number, "NotTried"])));
});

test("new pushes do not overtake those that are due in the source", async () => {
  const { lane, hooks, stored, seen, answer, handOver } = startLane();
  handOver(range(0, CAPACITY));
  stored.push(...range(100, CAPACITY + 1).map((number) => numberedPush(number)));
  lane.poll();
  expect(lane.reserve(1)).toBeUndefined();
  await answer(CAPACITY);
  await eventually(() => expect(seen.sent).toHaveLength(2 * CAPACITY));
  const duringClaims: unknown[] = [];
  hooks.duringClaim = () => duringClaims.push(lane.reserve(1));
  await answer(CAPACITY);
  await answer(1);
  expect(duringClaims).toEqual([undefined]);
  await eventually(() => expect(lane.reserve(1)).toBeDefined());
});

test("nor those that a claim has passed over, since their device had a queue", async () => {
  const { lane, seen, answer, handOver } = startLane();
  handOver([1, 2], BUSY);
  lane.poll();
  await eventually(() => expect(seen.claims).toBe(1));
  await answer(1);
  expect(lane.reserve(1)).toBeUndefined();
  await answer(1);
  await eventually(() => expect(lane.reserve(1)).toBeDefined());
});

test("a flood for one device ends the hand-overs while the lane still has room", () => {
  const { lane, handOver } = startLane({}, 1000);
  handOver(range(0, 300), BUSY);
  expect(lane.reserve(1)).toBeUndefined();
});

test.each([
  { kind: "device-throttled", reason: "Throttled", retryAfterMs: 9000 },
  { kind: "dead-token", reason: "Dead" },
  { kind: "doubtful-token", reason: "Doubted" },
])("after $kind, the device's push that waits for a slot is not sent", async (failure) => {
  const { lane, seen, answer, handOver } = startLane({}, 1);
  handOver([1, 2], BUSY);
  handOver([3]);
  await answer(1, failure);
  await answer(1);
  expect(seen.sent).toEqual([1, 3]);
  await lane.stop("stopping");
  expect(seen.released.map(([number]) => number)).toEqual([1, 2]);
});

test("none is taken while results cannot be written", async () => {
  const { lane, source, answer, handOver } = startLane({}, 300);
  source.complete = () => Promise.reject(new Error("away"));
  handOver(range(0, 900));
  for (let round = 0; round < 3; round++) await answer(300);
  await nextTurn();
  expect(lane.reserve(1)).toBeUndefined();
  await lane.stop("stopping");
});

test("an outage hands back those that wait, and none is taken until the rate has grown back", async () => {
  const { lane, seen, answer, handOver } = startLane({ rampUpMs: 60_000 });
  handOver(range(0, 3 * CAPACITY));
  await answer(CAPACITY, { kind: "unavailable", reason: "Down" });
  await eventually(() => expect(seen.released).toContainEqual([3 * CAPACITY - 1, "NotTried"]));
  expect([lane.isBreakerOpen, lane.reserve(1)]).toEqual([true, undefined]);

  await answer(seen.sent.length - CAPACITY);
  await eventually(() => expect(seen.completed.length + seen.released.length).toBe(3 * CAPACITY));
  expect([lane.isBreakerOpen, lane.reserve(1)]).toEqual([false, undefined]);
});

test("one whose commit took most of its lease is not sent", async () => {
  const { lane, seen, handOver } = startLane();
  handOver([1], { lease: { rowId: "1", requestedAt: performance.now() - LANE_OPTIONS.leaseMs + 500 } });
  await lane.stop("stopping");
  expect(seen).toMatchObject({ sent: [], released: [[1, "LeaseTooShort"]] });
});

test.each(["stopping", "replaced"] as const)(
  "a lane that is %s waits for a commit, and hands it back",
  async (state) => {
    const { lane, seen } = startLane();
    const takeOver = lane.reserve(1)!;
    const stopped = lane.stop(state);
    expect(lane.reserve(1)).toBeUndefined();
    void sleep(50).then(() => takeOver([numberedPush(1)]));
    await stopped;
    expect(seen).toMatchObject({ sent: [], released: [[1, "NotTried"]] });
  },
);
