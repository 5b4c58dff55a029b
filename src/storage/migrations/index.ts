import type { MigrationObject } from "@mikro-orm/core";
import { Initial } from "./0001-initial.js";
import { Suspension } from "./0002-suspension.js";
import { Replica } from "./0003-replica.js";
import { PseudonymKey } from "./0004-pseudonym-key.js";
import { Pusher } from "./0005-pusher.js";
import { PushGateway } from "./0006-push-gateway.js";
import { KeyIdentifier } from "./0007-key-identifier.js";
import { FullReadyPages } from "./0008-full-ready-pages.js";

export interface SchemaStep extends MigrationObject {
  /**
   * The migration that a release must know in order to run after this one. That is an earlier one if older releases
   * can carry on, as when nullable columns are added, and this one itself if they cannot.
   */
  readonly releasesMustKnow: string;
}

/** In order. A released migration is never changed; add the next one. */
export const MIGRATIONS: readonly SchemaStep[] = [
  { name: "0001-initial", class: Initial, releasesMustKnow: "0001-initial" },
  { name: "0002-suspension", class: Suspension, releasesMustKnow: "0001-initial" },
  { name: "0003-replica", class: Replica, releasesMustKnow: "0001-initial" },
  // Earlier releases are shut out only when a move to a new pseudonym key begins.
  { name: "0004-pseudonym-key", class: PseudonymKey, releasesMustKnow: "0001-initial" },
  { name: "0005-pusher", class: Pusher, releasesMustKnow: "0001-initial" },
  { name: "0006-push-gateway", class: PushGateway, releasesMustKnow: "0001-initial" },
  { name: "0007-key-identifier", class: KeyIdentifier, releasesMustKnow: "0001-initial" },
  { name: "0008-full-ready-pages", class: FullReadyPages, releasesMustKnow: "0001-initial" },
];
