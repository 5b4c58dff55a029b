// Random histories of two people who share one phone and the app's one profile, and a third with a profile of her own.
import fc from "fast-check";
import { CHANNEL_IDS } from "../../../src/protocol/channels.js";
import { addMonths } from "../../../src/protocol/month.js";
import type { Registration } from "./model-service.js";
import { captivePortal, losingAnswers, losingRegistrationAnswers, offline, tokenOf, working, World } from "./world.js";

const NETWORKS = { working, offline, losingAnswers, losingRegistrationAnswers, captivePortal };
const PROFILE_OF = { ada: "me", ben: "me", cem: "other" };
type Person = keyof typeof PROFILE_OF;
const PEOPLE = Object.keys(PROFILE_OF) as Person[];

const step = fc.record({
  person: fc.constantFrom(...PEOPLE),
  action: fc.constantFrom(
    ...(["enable", "enable", "disable", "sign in", "sign in", "sign out", "new token", "mute", "mute"] as const),
    ...(["loss", "back up", "restore", "theft", "next month", "next day", "next day"] as const),
  ),
  network: fc.oneof(fc.constant("working" as const), fc.constantFrom(...(Object.keys(NETWORKS) as ["working"]))),
});

class History {
  private readonly signedIn = new Map<string, Person>();
  /** Whose consent a profile holds. Null stands for one given while signed out. */
  private readonly consents = new Map<string, Person | null>();
  /** Whether a person has only one channel on. A change whose answer was lost leaves it open. */
  private readonly isMuted = new Map<string, boolean | undefined>();
  private readonly withdrawalsDue = new Set<Person>();
  private readonly sent: { person: string; push: object }[] = [];
  private backup: Pick<World, "registrations" | "pushers"> | undefined;

  constructor(private readonly world: World) {}

  async play(person: Person, action: string, network: keyof typeof NETWORKS) {
    const { world } = this;
    const profile = PROFILE_OF[person];
    world.network = NETWORKS[network];
    if (action === "sign in") await this.signIn(person);
    if (action === "sign out") this.signedIn.delete(profile);
    if (action === "enable") await this.enable(profile);
    if (action === "disable") await this.disable(profile);
    if (action === "mute") await this.mute(profile);
    if (action === "new token") await this.changeToken();
    if (action === "loss") this.lose(person);
    if (action === "theft") this.steal(person);
    if (action === "back up")
      this.backup = structuredClone({ registrations: world.registrations, pushers: world.pushers });
    if (action === "restore") this.restore();
    if (action === "next month") world.month = addMonths(world.month, 1);
    if (action === "next day") await this.expectTruthADayLater();
    await this.expectNoWrongPush();
  }

  /** Whoever has withdrawn or been replaced signs in once more, and the service then has nothing of theirs. */
  async finish() {
    await this.expectTruthADayLater();
    for (const person of PEOPLE.filter((each) => this.withdrawalsDue.has(each))) {
      await this.signIn(person);
      await this.expectTruthADayLater();
    }
  }

  private get client() {
    const getAccessToken = (profile: string) => this.signedIn.get(profile) && tokenOf(this.signedIn.get(profile)!);
    return this.world.start({ getAccessToken });
  }

  private get allChannels(): readonly string[] {
    return this.world.generation === "draft" ? this.world.available : CHANNEL_IDS;
  }

  private registrationsOf(person: string): Registration[] {
    const { registrations, pushers } = this.world;
    return [registrations.get(person) ?? [], pushers.filter((each) => each.person === person)].flat();
  }

  private pushFor(person: string, registration: Registration): object {
    return registration.data ? this.world.pushTo(registration, { person }) : this.world.push(person, { person });
  }

  private endConsent(profile: string) {
    const holder = this.consents.get(profile);
    if (holder) this.withdrawalsDue.add(holder);
    this.consents.delete(profile);
    this.isMuted.delete(profile);
  }

  private consent(profile: string, person: Person | null) {
    // A registration that was never withdrawn keeps its channels.
    if (!this.consents.get(profile))
      this.isMuted.set(profile, person && this.registrationsOf(person).length > 0 ? undefined : false);
    this.consents.set(profile, person);
    if (person) this.withdrawalsDue.delete(person);
  }

  private async signIn(person: Person) {
    const profile = PROFILE_OF[person];
    this.signedIn.set(profile, person);
    if (this.consents.get(profile) === null) this.consent(profile, person);
    else if (this.consents.get(profile) !== person) this.endConsent(profile);
    await this.client.sync();
  }

  private async enable(profile: string) {
    this.consent(profile, this.signedIn.get(profile) ?? this.consents.get(profile) ?? null);
    await this.client.enable(profile).catch((error) => expect(["unavailable", "notSignedIn"]).toContain(error.code));
  }

  private async disable(profile: string) {
    this.endConsent(profile);
    await this.client.disable(profile);
  }

  private async mute(profile: string) {
    const mayTakeEffect = this.signedIn.has(profile) && ![offline, captivePortal].includes(this.world.network);
    await this.client.setChannels(profile, this.allChannels.slice(0, 1)).then(
      () => this.isMuted.set(profile, true),
      () => mayTakeEffect && !this.isMuted.get(profile) && this.isMuted.set(profile, undefined),
    );
  }

  private async changeToken() {
    this.world.pushToken += "/+";
    await this.client.sync();
  }

  private lose(person: Person) {
    this.world.registrations.delete(person);
    this.world.pushers = this.world.pushers.filter((each) => each.person !== person);
  }

  /** Brings back no more than the app still knows of: it cannot mend what it has withdrawn long ago. */
  private restore() {
    if (!this.backup) return;
    const { registrations, pushers } = structuredClone(this.backup);
    const { world } = this;
    world.registrations = new Map([...registrations].filter(([person]) => world.registrations.has(person)));
    world.pushers = pushers.filter(({ person, token }) =>
      this.registrationsOf(person!).some((each) => each.token === token),
    );
  }

  /** With the person's access token, under the same name and with keys of the thief's own. */
  private steal(person: Person) {
    const { world } = this;
    const secret = "ab".repeat(32);
    for (const { appId, token, data } of this.registrationsOf(person)) {
      const encryption = { iss: secret, time_iss_created: world.month, key_identifier: "thief" };
      const app = { app_id: appId, push_token: "thief", initial_shared_secret: secret, time_iss_created: world.month };
      if (data)
        world.serve(person, "POST", "/pushers/v1/set", {
          kind: "http",
          app_id: appId,
          pushkey: token,
          data: {},
          encryption,
        });
      else world.serve(person, "POST", "/notifications/registerApp", app);
    }
  }

  /** Pushes for everyone come now, and those of the last steps again. */
  private async expectNoWrongPush() {
    for (const person of PEOPLE) {
      for (const each of this.registrationsOf(person)) this.sent.push({ person, push: this.pushFor(person, each) });
    }
    const stored = this.world.stored;
    for (const { person, push } of this.sent.slice(-6)) {
      const result = await this.client.handlePush(push);
      if (result.outcome === "shown") expect(this.consents.get(result.notification.profile)).toBe(person);
    }
    // The daily check must find everything without the help of a push.
    this.world.stored = stored;
  }

  private async expectTruthADayLater() {
    const { world } = this;
    world.network = working;
    world.hours += 24;
    await this.client.sync();
    for (const [profile, person] of this.signedIn) {
      const registrations = this.registrationsOf(person);
      const status = await this.client.status(profile);
      if (this.consents.get(profile) !== person) {
        this.withdrawalsDue.delete(person);
        expect(registrations).toEqual([]);
        const other = PEOPLE.find((each) => each !== person && PROFILE_OF[each] === profile);
        const isOtherLeft = other && this.registrationsOf(other).length > 0;
        expect(
          isOtherLeft ? ["withdrawing"] : other && this.withdrawalsDue.has(other) ? ["withdrawing", "off"] : ["off"],
        ).toContain(status);
        continue;
      }
      expect([status, registrations.map(({ token }) => token)]).toEqual(["on", [world.pushToken]]);
      expect(await this.client.handlePush(this.pushFor(person, registrations[0]))).toMatchObject({
        notification: { profile },
      });
      const isMuted = this.isMuted.get(profile);
      const active = registrations[0].channels ?? this.allChannels;
      if (isMuted !== undefined) expect(active).toEqual(this.allChannels.slice(0, isMuted ? 1 : undefined));
    }
  }
}

test.each([
  ["the draft", { generation: "draft" }],
  ["the draft at a gateway without key identifiers", { generation: "draft", knowsKeyIdentifiers: false }],
  ["the successor", { generation: "successor" }],
])("with %s, no push is shown to the wrong person, and a day later the status is true", async (_name, settings) => {
  await fc.assert(
    fc.asyncProperty(fc.array(step, { maxLength: 30, size: "max" }), async (steps) => {
      const history = new History(Object.assign(new World(), settings));
      for (const action of ["sign in", "enable"]) await history.play("ada", action, "working");
      for (const { person, action, network } of steps) await history.play(person, action, network);
      await history.finish();
    }),
    { numRuns: Number(process.env.MODEL_RUNS ?? 100) },
  );
});
