import { isDeepStrictEqual } from "node:util";
import { errorMessage } from "./errors.js";

/** What one or more files hold, read again on request. While they are unusable, the last good value stays. */
export class WatchedFile<T> {
  current: T;
  /** Why what is on disk is not in use. */
  problem: string | undefined;
  private readonly listeners = new Set<(value: T) => void>();

  /** Throws if the file is unusable now. */
  constructor(
    readonly path: string,
    private readonly read: (path: string) => T,
  ) {
    this.current = read(path);
  }

  /** Returns a function that ends the subscription. */
  onChange(listener: (value: T) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** Says whether the value has changed. If the file is unusable or `approve` fails, it fails and keeps what it has. */
  async reload(approve?: (candidate: T) => Promise<void>): Promise<boolean> {
    let value: T;
    try {
      value = this.read(this.path);
      if (isDeepStrictEqual(value, this.current)) value = this.current;
      else if (approve) await approve(value);
      this.problem = undefined;
    } catch (error) {
      this.problem = errorMessage(error);
      throw error;
    }
    if (value === this.current) return false;
    this.current = value;
    for (const listener of this.listeners) listener(value);
    return true;
  }
}
