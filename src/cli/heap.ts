import { setFlagsFromString } from "node:v8";

const YOUNG_GENERATION_FLAG = "--max-semi-space-size";

/**
 * V8 sizes its heap by the machine's memory, and on a large machine lets a server's garbage take hundreds of megabytes.
 * Call this before anything is started. An operator's own size for the young generation is kept.
 */
export function limitHeap(): void {
  const { execve } = process as { execve?: (file: string, args: string[], environment: NodeJS.ProcessEnv) => never };
  const given = [...process.execArgv, process.env.NODE_OPTIONS ?? ""].join(" ").replaceAll("_", "-");
  // That size can only be set at launch. 16 MB is Node 20's default; Node 24 takes up to 64, three times over.
  // Launching anew keeps the process id, but would cut a supervisor's message channel.
  if (execve && !given.includes(YOUNG_GENERATION_FLAG) && !process.connected && process.platform !== "win32") {
    const { execPath, execArgv, argv } = process;
    execve(execPath, [execPath, `${YOUNG_GENERATION_FLAG}=16`, ...execArgv, ...argv.slice(1)], process.env);
  }
  // The old generation is collected when it has doubled. V8 would wait for up to four times its size.
  setFlagsFromString("--heap-growing-percent=100");
  // Each encryption leaves small buffers. Freed on another thread, they make both wait for the allocator's lock.
  setFlagsFromString("--no-concurrent-array-buffer-sweeping");
  // V8 would make a push's objects in the old generation, where they keep their buffers until a full collection.
  setFlagsFromString("--no-allocation-site-pretenuring");
}
