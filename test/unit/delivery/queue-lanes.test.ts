import { jest } from "@jest/globals";
import { startQueueLanes } from "../../../src/delivery/queue-lanes.js";

function start() {
  const calls: string[] = [];
  const rig = { calls, due: ["a"], isBusy: false, change() {}, duringWake() {} };
  const lane = {
    poll: () => calls.push("claim"),
    stop: async () => void calls.push("stop"),
    isBreakerOpen: false,
    get isPaused() {
      return rig.isBusy;
    },
  };
  const queue = {
    wake: async () => (calls.push("wake"), rig.duringWake()),
    dueLanes: async () => rig.due,
  };
  const lanes = startQueueLanes({
    queue,
    maxAgeMs: 1000,
    laneNamed: () => ({ label: {}, lane, isOutdated: () => false }),
    labels: () => [],
    onChange: (listener: () => void) => ((rig.change = listener), () => undefined),
  } as any);
  return Object.assign(rig, { lanes });
}

afterEach(() => jest.restoreAllMocks());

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
