import { Lane } from "../../../../src/delivery/lane/lane.js";
import { eventually } from "../../../support/eventually.js";
import { LANE_OPTIONS, numberedPush, SILENT } from "../../../support/lane.js";

/** Sends the numbers below `count` in batches of 100. Composing 7 throws, and the destination rejects 150. */
async function sendNumbers(count: number) {
  const waiting = Array.from({ length: count }, (_, number) =>
    numberedPush(number, {
      compose() {
        if (number === 7) throw new TypeError("a defect");
        return number;
      },
    }),
  );
  const seen = { batchSizes: [] as number[], completed: [] as string[], released: [] as any[] };
  const source: any = {
    claim: async ({ limit }) => ({
      pushes: waiting.splice(0, limit),
      unsendable: [],
      unwanted: [],
      isFull: waiting.length > 0,
    }),
    complete: async (leases) => (seen.completed.push(...leases.map(({ rowId }) => rowId)), []),
    release: async (setbacks) => void seen.released.push(...setbacks.map(({ release }) => release)),
  };
  const destination: any = {
    capacity: 1000,
    maxBatchSize: 100,
    async send(numbers: number[]) {
      seen.batchSizes.push(numbers.length);
      return numbers.map((number) => (number === 150 ? { kind: "rejected", reason: "No" } : { kind: "accepted" }));
    },
    close: () => undefined,
  };
  const lane = new Lane(source, destination, LANE_OPTIONS, SILENT);
  lane.poll();
  await eventually(() => expect(seen.completed.length + seen.released.length).toBe(count));
  await lane.stop("stopping");
  return seen;
}

test("a destination that takes batches gets them, and each push is settled by its own outcome", async () => {
  const { batchSizes, released } = await sendNumbers(230);
  expect(batchSizes).toEqual([99, 100, 30]);
  expect(released).toMatchObject([
    { lease: { rowId: "7" }, reason: "InternalError", park: true },
    { lease: { rowId: "150" }, reason: "No", park: true },
  ]);
});

test("a lone push does not wait for a batch to fill", async () => {
  expect(await sendNumbers(1)).toMatchObject({ batchSizes: [1], completed: ["0"] });
});
