import { DEFAULT_TEXTS } from "../../src/fdv/index.js";
import { CHANNEL_IDS } from "../../src/protocol/channels.js";
import { PLATFORMS } from "../../src/protocol/platform.js";
import { eventually } from "../support/eventually.js";
import { expectTexts } from "./chromium.js";
import { useSandboxPage } from "./sandbox-page.js";

const { de, en } = DEFAULT_TEXTS;
const sandbox = useSandboxPage();
const open = (options = {}) => sandbox.open(options, "/?generation=successor");

test("all 13 channels are in five groups, each reaches each phone, and no hop between can read it", async () => {
  const { page, phone, titles, fire, consent, screenshot } = await open();
  await expectTexts(page.locator(".registration"), ["none", "none", "none"]);
  await screenshot("successor-first-visit");
  expect((await page.locator(".action code").allTextContents()).sort()).toEqual([...CHANNEL_IDS].sort());
  const groups = await page.locator(".actors h3").allTextContents();
  expect(groups).toHaveLength(5);
  await expectTexts(phone("iOS").locator(".channels label"), groups);

  await consent(...PLATFORMS);
  for (const [index, channel] of CHANNEL_IDS.entries()) {
    await fire(channel);
    await eventually(async () => expect(await page.locator(".push").count()).toBe(3 * (index + 1)));
  }
  for (const platform of PLATFORMS) expect(new Set(await titles(platform).allTextContents()).size).toBe(13);
  const perPush = [...CHANNEL_IDS].reverse().flatMap((id) => PLATFORMS.map(() => expect.stringContaining(id)));
  await expectTexts(page.locator(".read"), perPush);
  await expectTexts(page.locator(".knew"), perPush);
  const kvnr = (await page.locator("#patient").textContent())!;
  const seen = await page.locator(".seen").allTextContents();
  expect(seen).toHaveLength(2 * perPush.length);
  for (const text of seen) expect(text).not.toMatch(new RegExp(`erp\\.|160\\.000|${kvnr}`));
});

test("a switch mutes its whole group, on that phone alone", async () => {
  const { titles, fire, consent, mute } = await open();
  await consent("iOS", "Android");
  await mute("iOS", "Receipts");
  for (const channel of ["erp.chargeitem.create", "erp.chargeitem.update"]) await fire(channel);
  await eventually(async () => expect(await titles("Android").count()).toBe(2));
  await fire("erp.communication.new");
  await expectTexts(titles("iOS"), [en["communication.new"].title]);
});

test("pushes wait at the Fachdienst while the Push Gateway is down, and there while a provider is", async () => {
  const { page, toggle, titles, fire, consent, screenshot } = await open();
  const hop = page.getByRole("region", { name: "Push Gateway" });
  await consent(...PLATFORMS);
  await toggle("Huawei", "Outage").check();
  await fire("erp.task.activate");
  await expectTexts(titles("Android"), [de["task.activate"].title]);
  await expectTexts(page.locator(".waiting"), ["0 waiting", "0 waiting", "1 waiting", "0 waiting"]);

  await hop.getByRole("switch").check();
  await expectTexts(hop.locator(".badge"), ["down"]);
  await fire("erp.task.dispense");
  await expectTexts(page.locator(".waiting"), ["0 waiting", "0 waiting", "1 waiting", "3 waiting"]);
  await screenshot("successor-outage", 1450);
  await page.emulateMedia({ colorScheme: "dark" });
  await screenshot("successor-outage-dark", 1450);

  await hop.getByRole("switch").uncheck();
  await toggle("Huawei", "Outage").uncheck();
  await eventually(async () => expect(await page.locator(".notification").count()).toBe(6));
  await expectTexts(page.locator(".waiting"), Array(4).fill("0 waiting"));
});

test.each([
  ["2023 specification", "task.activate", "task.close"],
  ["Successor", "erp.task.activate", "erp.task.close"],
])("%s: wrong credentials hold the pushes, and mending them delivers all", async (name, ...events) => {
  const { page, toggle, fire, consent, screenshot } = await open();
  await page.getByRole("link", { name }).click();
  await consent(...PLATFORMS);
  for (const platform of PLATFORMS) await toggle(platform, "Wrong credentials").check();
  await expectTexts(page.locator(".phone .badge"), Array(3).fill("refusing"));
  for (const event of events) await fire(event);
  await expectTexts(page.locator(".phone .waiting"), Array(3).fill("2 held"));
  expect(await page.locator(".notification").count()).toBe(0);
  await screenshot(`held-${events[0]}`);

  for (const platform of PLATFORMS) await toggle(platform, "Wrong credentials").uncheck();
  await eventually(async () => expect(await page.locator(".notification").count()).toBe(6));
  await expectTexts(page.locator(".phone .waiting"), Array(3).fill("0 waiting"));
});

test("one report reaches the patient's phones of both generations", async () => {
  const { page, titles, fire, consent } = await open();
  await consent("iOS");
  await page.getByRole("link", { name: "2023 specification" }).click();
  await expectTexts(page.locator("[aria-current]"), ["2023 specification"]);
  await consent("iOS");
  await fire("task.close");
  await expectTexts(page.locator(".read"), [expect.stringContaining("event_idtask.close")]);
  await page.getByRole("link", { name: "Successor" }).click();
  await expectTexts(page.locator(".read"), [expect.stringContaining("ChannelIderp.task.close")]);
  await expectTexts(titles("iOS"), [en["task.close"].title]);
});

test("after an uninstall the Push Gateway rejects the pushkey, and the pusher goes", async () => {
  const { phone, fire, consent } = await open();
  const registration = phone("iOS").locator(".registration");
  await consent("iOS");
  await expectTexts(registration, [expect.stringMatching(/^[0-9a-f]{8}…$/)]);
  await phone("iOS").getByRole("button", { name: "Uninstall" }).click();
  await phone("iOS").getByText("The app is not installed").waitFor();
  await eventually(async () => {
    await fire("erp.task.activate");
    expect(await registration.textContent()).toBe("none");
  });
});

test("it fits a phone and a tablet", async () => {
  const { page, titles, fire, consent, overflowsSideways, screenshot } = await open({
    viewport: { width: 360, height: 740 },
    hasTouch: true,
  });
  await consent("iOS");
  await fire("erp.eu.prescription.redeem");
  await expectTexts(titles("iOS"), [en["erp.eu.prescription.redeem"].title]);
  await screenshot("successor-phone");
  for (const width of [320, 360, 820]) {
    await page.setViewportSize({ width, height: 740 });
    expect(await overflowsSideways()).toBe(false);
  }
  await screenshot("successor-tablet");
});
