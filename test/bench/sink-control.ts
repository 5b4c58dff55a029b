import { fork } from "node:child_process";
import { on, once } from "node:events";
import { packagePath } from "../../src/runtime/package.js";
import { decryptPush } from "../support/stack.js";
import { readPush } from "../support/successor/vendor-gateway.js";
import { watchCpu } from "./cpu-time.js";
import { secretOf } from "./people.js";
import type { Expectation, Receipt } from "./sink.js";

export async function startSink(secretsFile: string, chainStart: string, showsCpu = false) {
  const child = fork(packagePath("test/bench/sink.ts"), [secretsFile], {
    execArgv: ["--import", "tsx", "--min-semi-space-size=64", "--max-semi-space-size=64"],
  });
  const nextMessage = async () => (await once(child, "message"))[0];
  const urls: Record<"apns" | "apnsDown" | "others", string> = await nextMessage();
  let decrypted = 0;

  /** Runs `load` and waits until the providers have its pushes. A sample of them must decrypt. */
  async function receive(
    expectation: Omit<Expectation, "withinMs"> & { withinMs?: number },
    load: () => Promise<unknown>,
  ) {
    child.send({ withinMs: 600_000, ...expectation });
    // Pushes that came after the last run gave up may have caused one more receipt.
    for await (const [message] of on(child, "message")) if (message === "ready") break;
    const showCpu = showsCpu ? watchCpu() : undefined;
    const [receipt] = (await Promise.all([nextMessage(), load()])) as [Receipt, unknown];
    showCpu?.(receipt);
    if (receipt.count < expectation.count && !expectation.withinMs)
      throw new Error(`Only ${receipt.count} pushes arrived`);
    for (const { platform, person, body } of receipt.samples) {
      const [device, json] = [{ secret: secretOf(person).toString("hex"), month: chainStart }, JSON.parse(body)];
      const isRight = json.ciphertext
        ? readPush(device, json).ChannelId === "erp.task.activate"
        : decryptPush(device, { platform, body: json }).content?.event_id === "task.activate";
      if (!isRight) throw new Error(`A push for person ${person} does not decrypt`);
      decrypted++;
    }
    return receipt;
  }
  return { urls, receive, decrypted: () => decrypted, close: () => child.kill() };
}
