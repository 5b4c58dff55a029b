import fc from "fast-check";
import { MAX_CONTENT_BYTES } from "../../../../src/protocol/envelope.js";
import { EVENT_IDS } from "../../../../src/protocol/events.js";
import { PLATFORMS } from "../../../../src/protocol/platform.js";
import { messageSize } from "../../../../src/providers/message-check.js";
import { checkMapping } from "../../../../src/tenants/mapping/check-mapping.js";
import { formatFinding } from "../../../../src/tenants/finding.js";
import { codeBlocks } from "../../../support/code-blocks.js";
import { mutationsOf } from "../../../support/gateway/mutations.js";
import { MAPPING } from "../../../support/tenants/vendor.js";

const textOf = (file: unknown) => (typeof file === "string" ? file : JSON.stringify(file, null, 2));
const report = (file: unknown) => checkMapping(textOf(file)).findings.map((finding) => formatFinding(finding, "m"));
const withEvent = (event: unknown) => ({ "task.close": event });
const withMeta = (meta: unknown) => withEvent({ channel: "A", notification: { meta } });
const withPayload = (payload: unknown) => withEvent({ channel: "A", notification: { payload } });

describe("a valid mapping (A_24247)", () => {
  test("may have only a badge as metadata, like the specification's example", () => {
    expect(checkMapping(textOf(MAPPING))).toEqual({ mapping: MAPPING, findings: [] });
  });

  test("may use all of table 3", () => {
    const file = withMeta({
      text: "ä",
      title: "t",
      badge: 0,
      pushtype: "Silent",
      sound: "s",
      androidChannelId: "c",
      x: "",
    });
    expect(checkMapping(textOf(file))).toEqual({ mapping: file, findings: [] });
  });

  test("loses its byte-order mark and $schema", () => {
    expect(checkMapping(`\uFEFF${textOf({ $schema: "x", ...MAPPING })}`)).toEqual({ mapping: MAPPING, findings: [] });
  });
});

describe("mistakes", () => {
  test.each(["\n", "\r\n", "\r"])("are all reported, in order and with their place, when lines end in %j", (end) => {
    const text = [
      "{",
      '  "task.activte": { "channel": 7 },',
      '  "task.close": {',
      '    "channel": "A", "channel": "B",',
      '    "notification": { "meta": { "from": "x" }, "payload": { "event_id": 1 } },',
      "  } // done",
      "}",
    ].join(end);
    expect(report(text)).toEqual([
      'm:2:3: error: $["task.activte"]: unknown event; did you mean "task.activate"?',
      'm:2:32: error: $["task.activte"].channel: must be a string',
      'm:4:21: error: $["task.close"].channel: "channel" is already given on line 4',
      'm:5:33: error: $["task.close"].notification.meta.from: FCM reserves "from"; choose another name',
      expect.stringContaining('m:5:61: error: $["task.close"].notification.payload.event_id: the service sets'),
      "m:5:78: error: JSON allows no comma after the last entry",
      "m:6:5: error: JSON has no comments",
    ]);
  });

  test.each<[string, unknown, string]>([
    ["an empty file", " \n", "m:1:1: error: the file is empty"],
    ["a list", [], "$: must be an object"],
    ["null", "null", "$: must be an object"],
    ["a missing comma", '{"$schema": ""\n"task.close": {"channel": "A"}}', "m:2:1: error: a comma is missing"],
    ["a missing brace", '{"task.close": {"channel": "A"}', "a closing } is missing"],
    ["typographic quotes", "{„task.close“: 1}", "m:1:2: error: JSON needs plain double quotes"],
    ["a no-break space", '{\u00a0"task.close": {"channel": "A"}}', "U+00A0"],
    ["a Markdown fence", "```json\n{}", "Markdown fence"],
    ["text after the end", "{} {}", "m:1:4: error: the file goes on"],
    ["deep nesting", "[".repeat(60_000), "nested more than 32 deep"],
    ["deep nesting behind stray brackets", "[},".repeat(20_000), "nested more than 32 deep"],
    ["deep nesting behind comments", "[/*]*/".repeat(10_000), "nested more than 32 deep"],
    ["a huge file", " ".repeat(70_000), "m: error: the file has more than"],
    ["an event in another case", { "task.getById": { channel: "A" } }, 'did you mean "task.getbyId"?'],
    ["a made-up event", { "communication.received": { channel: "A" } }, '"communication.new"'],
    ["an event that is no object", withEvent("TASKS"), '$["task.close"]: must be an object'],
    ["no channel", withEvent({}), 'm:2:17: error: $["task.close"].channel: is required'],
    ["an empty channel", withEvent({ channel: "" }), "channel: must not be empty"],
    ["a long channel", withEvent({ channel: "c".repeat(129) }), "at most 128"],
    ["a NUL in a channel", withEvent({ channel: "a\0" }), "without control characters or NUL"],
    ["a misspelt member", withEvent({ channel: "A", notifications: {} }), 'did you mean "notification"?'],
    ["meta one level up", withEvent({ channel: "A", meta: {} }), "belongs in notification"],
    ["a title one level up", withEvent({ channel: "A", notification: { title: "" } }), "belongs in notification.meta"],
    ["a badge as text", withMeta({ badge: "1" }), "badge: must be a whole number"],
    ["a negative badge", withMeta({ badge: -1 }), "badge: must be a whole number"],
    ["a push type in another case", withMeta({ pushtype: "silent" }), 'must be "Silent" or "Loud"'],
    ["a name of table 3 in another case", withMeta({ pushType: "Loud" }), 'must be spelled "pushtype"'],
    ["custom data that is no string", withMeta({ count: 1 }), "count: must be a string"],
    ["custom data without a name", withMeta({ "": "x" }), "needs a name"],
    ["Apple's key", withMeta({ aps: "x" }), "APNs reserves"],
    ["Google's prefix", withMeta({ "google.c": "x" }), "FCM reserves"],
    ["payload in meta", withMeta({ payload: "x" }), "carries the encrypted notification"],
    ["payload_date in meta", withMeta({ payload_date: "x" }), "carries the encrypted notification"],
    ["a payload that is a list", withPayload([]), "payload: must be an object"],
    ["notification_id in a payload", withPayload({ notification_id: "x" }), "the service sets"],
    ["an escape deep in a payload", withPayload({ a: ["\u001b[2J"] }), "payload.a[0]: must be valid Unicode"],
    ["a lone surrogate in a name", withPayload({ "\ud800": 1 }), "must be valid Unicode"],
    ["a number that would change", withPayload({ id: 2 ** 60 }), "too large to arrive unchanged"],
    ["__proto__", withPayload(JSON.parse('{"__proto__": {"a": 1}}')), "JavaScript reserves this name"],
  ])("%s is one error", (_, file, expected) => {
    expect(report(file)).toEqual([expect.stringContaining(expected)]);
    expect(checkMapping(textOf(file)).mapping).toBeUndefined();
  });

  test("content may fill the frame to the last byte, and no further", () => {
    const overhead =
      JSON.stringify({ event_id: "task.close", notification_id: crypto.randomUUID(), a: "ä" }).length + 1;
    const filled = (extra: number) => withPayload({ a: "ä" + "x".repeat(MAX_CONTENT_BYTES - overhead + extra) });
    expect(report(filled(0))).toEqual([]);
    expect(report(filled(1))).toEqual([expect.stringContaining(`${MAX_CONTENT_BYTES + 1} bytes`)]);
  });

  test("metadata may fill the tightest provider's message, and no further", () => {
    const room = Math.min(
      ...PLATFORMS.map((name) => messageSize(name, { a: "" })).map((size) => size.limit - size.bytes),
    );
    expect(report(withMeta({ a: "x".repeat(room) }))).toEqual([expect.stringMatching(/warning: .*nearly full/)]);
    expect(report(withMeta({ a: "x".repeat(room + 1) }))).toEqual([expect.stringMatching(/too large: 4097 bytes for/)]);
  });

  test("never carry a vendor's control characters to the terminal", () => {
    const lines = report({ "\u009b2J\u202e\u001b": {} });
    expect(lines.join("")).toContain("\\u009b2J\\u202e\\u001b");
    expect(lines.join("")).toMatch(/^[ -~]+$/);
  });
});

describe("warnings", () => {
  const event = (meta?: object, channel = "A") => ({ channel, notification: { meta } });

  test.each<[string, object, RegExp]>([
    ["no events", {}, /nothing will be sent/],
    ["a Loud push", withMeta({ pushtype: "Loud" }), /m:6:21: warning: .*pushtype: a Loud push/],
    ["spaces around a channel", withEvent({ channel: " A" }), /spaces around/],
    ["a near miss of table 3", withMeta({ titel: "x" }), /custom data; did you mean "title"/],
    ["channels that differ in case", { "task.close": event({}, "A"), "task.abort": event({}, "a") }, /another channel/],
    [
      "the one event whose metadata stands out",
      { "task.abort": event({ badge: 2 }), "task.close": event({ badge: 1 }), "task.accept": event({ badge: 1 }) },
      /"task.abort".*differs from "task.close" in "badge".*tell these events apart/,
    ],
    ["metadata on one event only", { "task.close": { channel: "A" }, "task.abort": event({ a: "" }) }, /in "a"/],
  ])("%s gets one, and is accepted", (_, file, expected) => {
    expect(report(file)).toEqual([expect.stringMatching(expected)]);
    expect(checkMapping(textOf(file)).mapping).toBeDefined();
  });

  test("the order of members and a stated default tell a provider nothing", () => {
    const file = {
      "task.close": event({ a: "1", b: "2" }),
      "task.abort": event({ b: "2", a: "1", pushtype: "Silent" }),
    };
    const { mapping, findings } = checkMapping(textOf(file));
    expect(findings).toEqual([]);
    const [first, second] = Object.values(mapping!).map(({ notification }) => Object.keys(notification!.meta!));
    expect(second!.filter((name) => name !== "pushtype")).toEqual(first);
  });
});

describe("any text", () => {
  function expectMappingOrErrors(text: string) {
    const { mapping, findings } = checkMapping(text);
    const errors = findings.filter((finding) => finding.severity === "error");
    expect(mapping === undefined).toBe(errors.length > 0);
    if (mapping) expect(mapping).toEqual({ ...JSON.parse(text), $schema: undefined });
    const lines = text.split(/\r\n?|\n/);
    for (const { line, column } of findings) expect(column).toBeLessThanOrEqual(lines[line! - 1]!.length + 1);
  }

  test("is accepted or gets errors when it is a damaged mapping", () => {
    const property = fc.property(mutationsOf(textOf(MAPPING)), (bytes) => expectMappingOrErrors(bytes.toString()));
    fc.assert(property, { numRuns: 1000 });
  });

  test("is accepted or gets errors when it has arbitrary JSON at any level", () => {
    const name = fc.constantFrom(...EVENT_IDS, "badge", "sound", "pushtype", "toJSON", "constructor", "__proto__", "");
    const value = fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.dictionary(name, fc.jsonValue({ maxDepth: 1 })));
    const place = fc.constantFrom((file: unknown) => file, withEvent, withMeta, withPayload);
    fc.assert(
      fc.property(place, value, (put, json) => expectMappingOrErrors(JSON.stringify(put(json)))),
      { numRuns: 1000 },
    );
  });
});

test("the manual's example is valid, and its slips give the findings it shows", () => {
  const [example] = codeBlocks("docs/tenants.md", "json");
  expect(report(example)).toEqual([]);
  const slipped = example!.replace("task.activate", "task.activte").replace(/"badge": 1(?=.*inbox)/, '"from": "x"');
  const lines = checkMapping(slipped).findings.map((finding) => `${formatFinding(finding, "mapping.json")}\n`);
  expect([lines.join("")]).toEqual(codeBlocks("docs/tenants.md", "text"));
});

test("a sound that cannot be an Android resource gets a warning", () => {
  const about = (sound: string) =>
    report(withMeta({ pushtype: "Loud", sound })).filter((line) => line.includes(".sound"));
  expect(about("bling_2.wav")).toEqual([]);
  expect(about("Bling-2.wav")).toEqual([expect.stringMatching(/warning: .*Android and Huawei cannot play/)]);
});

test("a mistake on each of 30,000 lines is placed on its line", () => {
  const { findings } = checkMapping(`[${"x\n".repeat(30_000)}]`);
  expect(findings.slice(0, 30_000).map(({ line }) => line)).toEqual(Array.from({ length: 30_000 }, (_, n) => n + 1));
});

test.each(["Meine\u00A0Rezepte", "Rezepte\u200B", "fu\u0308r"])("the channel %j only looks as typed", (channel) => {
  expect(report(withEvent({ channel }))).toEqual([
    expect.stringMatching(/warning: .*invisible character or a separate/),
  ]);
});
