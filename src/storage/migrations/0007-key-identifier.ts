import { Migration } from "@mikro-orm/migrations";

export class KeyIdentifier extends Migration {
  override up(): void {
    // Not inside `sealed_secrets`, where earlier releases would read it as the end of the push token.
    this.addSql("alter table registration add column sealed_key_identifier bytea");
  }
}
