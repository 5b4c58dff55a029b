import { Migration } from "@mikro-orm/migrations";

export class FullReadyPages extends Migration {
  override up(): void {
    // Most rows are stored with their lease and never updated, so room for updates would only double the pages written.
    this.addSql("alter table ready_outbox reset (fillfactor)");
  }
}
