import { jest } from "@jest/globals";
import { startQueueLanes } from "../../../src/delivery/queue-lanes.js";

function start() {
  const calls: string[] = [];
  const rig = { calls, due: ["a"], isBusy: false, change() {}, duringWake() {}, isDown: false };
  const lane = {
    notice: () => calls.push("claim"),
    poll: () => calls.push("claim"),
    stop: async () => void calls.push("stop"),
    isBreakerOpen: false,
    get isPaused() {
      return rig.isBusy;
    },
  };
  const queue = {
    expire: async () => calls.push("expire"),
    wake: async () => (calls.push("wake"), rig.duringWake()),
    dueLanes: async () => (rig.isDown ? Promise.reject(new Error("no database")) : rig.due),
  };
  const lanes = startQueueLanes(
    {
      queue,
      maxAgeMs: 1000,
      laneNamed: () => ({ label: {}, lane, isOutdated: () => false }),
      labels: () => [],
      onChange: (listener: () => void) => ((rig.change = listener), () => undefined),
    } as any,
    {} as any,
  );
  return Object.assign(rig, { lanes });
}

afterEach(() => jest.restoreAllMocks());

test("A_28473, A_27757: what has grown too old is deleted before any claim, at the start and after an outage", async () => {
  const rig = start();
  for (let round = 0; round < 2; round++) {
    rig.lanes.notice("a");
    await rig.lanes.poll();
    await rig.lanes.poll();
    expect(rig.calls.splice(0)).toEqual(["expire", "claim", "claim"]);
    rig.isDown = true;
    await expect(rig.lanes.poll()).rejects.toThrow();
    rig.isDown = false;
  }
});

test("a change of the settings during a wake-up gets one of its own", async () => {
  const rig = start();
  rig.change();
  rig.duringWake = () => ((rig.duringWake = () => undefined), rig.change());
  for (let polls = 0; polls < 3; polls++) await rig.lanes.poll();
  expect(rig.calls.filter((call) => call === "wake")).toHaveLength(2);
});

test("an idle lane ends, but not while it remembers a pause that its destination asked for", async () => {
  const rig = start();
  await rig.lanes.poll();
  jest.spyOn(performance, "now").mockReturnValue(performance.now() + 11 * 60_000);
  Object.assign(rig, { due: [], isBusy: true });
  await rig.lanes.poll();
  expect(rig.calls).not.toContain("stop");
  rig.isBusy = false;
  await rig.lanes.poll();
  expect(rig.calls).toContain("stop");
});
