import { FdvError } from "../errors.js";
import { emptyState, parseState, salvageState, type State } from "./state.js";
import type { StateStorage } from "../types.js";

interface Shared {
  readonly queues: Map<string, Promise<unknown>>;
  readonly withdrawals: Map<string, number>;
}

/** Keyed by storage, not by client, so that two clients on one storage do not write at once. */
const sharedByStorage = new WeakMap<StateStorage, Shared>();

/** Reads the state anew for every step, because a background task may have changed it. */
export class Store {
  private readonly storage: StateStorage;
  private readonly shared: Shared;

  constructor(storage: StateStorage) {
    this.storage = storage;
    this.shared = sharedByStorage.get(storage) ?? { queues: new Map(), withdrawals: new Map() };
    sharedByStorage.set(storage, this.shared);
  }

  /** Since the app started. It lets a consent that had to wait see that it has been overtaken. */
  withdrawalsOf(name: string): number {
    return this.shared.withdrawals.get(name) ?? 0;
  }

  countWithdrawal(name: string): void {
    this.shared.withdrawals.set(name, this.withdrawalsOf(name) + 1);
  }

  /** Runs `work` once all earlier work on the same subject has ended. */
  async inTurn<T>(subject: string, work: () => Promise<T>): Promise<T> {
    const { queues } = this.shared;
    const turn = (queues.get(subject) ?? Promise.resolve()).then(work, work);
    queues.set(subject, turn);
    try {
      return await turn;
    } finally {
      if (queues.get(subject) === turn) queues.delete(subject);
    }
  }

  read(): Promise<State> {
    return this.update((state) => state);
  }

  /** Lets `change` modify the state in place, and saves it if it did. */
  update<T>(change: (state: State) => T): Promise<T> {
    return this.updateOrSalvage((state, wasDamaged) => {
      if (wasDamaged) throw new FdvError("damagedState", "The stored state is damaged; ask for consent again");
      return change(state);
    });
  }

  updateOrSalvage<T>(change: (state: State, wasDamaged: boolean) => T): Promise<T> {
    return this.inTurn("state", async () => {
      const text = (await this.storage.load()) ?? "";
      const intact = text === "" ? emptyState() : parseState(text);
      const before = intact && JSON.stringify(intact);
      const state = intact ?? salvageState(text);
      const result = change(state, !intact);
      const after = JSON.stringify(state);
      if (after !== before) await this.storage.save(after);
      return result;
    });
  }
}
