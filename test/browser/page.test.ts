import { DEFAULT_TEXTS } from "../../src/fdv/index.js";
import { EVENT_IDS } from "../../src/protocol/events.js";
import { addMonths } from "../../src/protocol/month.js";
import { PLATFORMS } from "../../src/protocol/platform.js";
import { eventually } from "../support/eventually.js";
import { expectTexts, type Visit } from "./chromium.js";
import { useSandboxPage } from "./sandbox-page.js";

const { de, en } = DEFAULT_TEXTS;
const sandbox = useSandboxPage();
const { open } = sandbox;

test("nothing arrives before consent or after its withdrawal", async () => {
  const { page, phone, toggle, titles, fire, consent, screenshot } = await open();
  await expectTexts(page.locator(".registration"), ["none", "none", "none"]);
  await screenshot("first-visit");

  await consent("iOS", "Android");
  await expectTexts(phone("Android").locator(".registration"), [expect.stringMatching(/^[0-9a-f]{8}…$/)]);
  await toggle("Android", "Allow notifications").uncheck();
  await expectTexts(phone("Android").locator(".registration"), ["none"]);
  await fire("task.activate");
  await expectTexts(titles("iOS"), [en["task.activate"].title]);
  await expectTexts(page.locator(".push h3"), ["iOS via APNs"]);
});

test("each event reaches each phone in its language, and the provider sees only ciphertext", async () => {
  const { page, phone, titles, fire, consent } = await open();
  await consent(...PLATFORMS);
  await phone("Huawei").getByLabel("Language").selectOption("en");
  const fired: (typeof EVENT_IDS)[number][] = [];
  for (const event of EVENT_IDS) {
    await fire(event);
    fired.unshift(event);
    for (const platform of PLATFORMS) {
      const texts = platform === "Android" ? de : en;
      await expectTexts(
        titles(platform),
        fired.map((id) => texts[id].title),
      );
    }
  }

  const perPush = fired.flatMap((event) => PLATFORMS.map(() => expect.stringContaining(event)));
  await expectTexts(page.locator(".read"), perPush);
  for (const seen of await page.locator(".seen").allTextContents()) {
    expect(seen).toContain("1404 characters");
    expect(seen).not.toMatch(/task[._]|communication|chargeitem/i);
  }
  await phone("iOS").getByRole("button", { name: "New message" }).click();
  await expectTexts(phone("iOS").locator(".app h4"), ["Messages"]);
});

test("a muted channel stays quiet on that phone alone", async () => {
  const { titles, fire, consent, mute } = await open();
  await consent("iOS", "Android");
  await mute("iOS", "TASKS");
  await fire("task.close");
  await expectTexts(titles("Android"), [de["task.close"].title]);
  await fire("communication.new");
  await expectTexts(titles("iOS"), [en["communication.new"].title]);
});

test("in an outage the outbox fills, the others go on, and afterwards it drains", async () => {
  const { page, toggle, titles, fire, consent, mute, screenshot } = await open();
  await consent(...PLATFORMS);
  await mute("Android", "CHARGEITEMS");
  await fire("task.activate");
  await expectTexts(titles("Huawei"), [de["task.activate"].title]);
  await toggle("Huawei", "Outage").check();
  await expectTexts(page.locator(".phone .badge"), ["up", "up", "down"]);
  for (const event of ["task.accept", "communication.new", "chargeitem.new"]) await fire(event);

  await eventually(async () => expect(await titles("iOS").count()).toBe(4));
  await expectTexts(page.locator(".waiting"), ["0 waiting", "0 waiting", "3 waiting"]);
  expect(await titles("Huawei").count()).toBe(1);
  await screenshot("outage", 1170);
  await page.emulateMedia({ colorScheme: "dark" });
  await screenshot("outage-dark", 1170);

  await toggle("Huawei", "Outage").uncheck();
  await expectTexts(page.locator(".waiting"), ["0 waiting", "0 waiting", "0 waiting"]);
  await eventually(async () => expect(await titles("Huawei").count()).toBe(4));
});

test.each(PLATFORMS)("after an uninstall on %s the registration goes with the next push", async (platform) => {
  const { phone, toggle, titles, fire, consent } = await open();
  const registration = phone(platform).locator(".registration");
  await consent(platform);
  await fire("task.activate");
  await titles(platform).waitFor();
  await phone(platform).getByRole("button", { name: "Uninstall" }).click();
  await phone(platform).getByText("The app is not installed").waitFor();
  await expectTexts(registration, [expect.stringContaining("…")]);
  await fire("task.accept");
  await expectTexts(registration, ["none"]);

  await phone(platform).getByRole("button", { name: "Install", exact: true }).click();
  await phone(platform).getByText("Notifications are off").waitFor();
  expect(await toggle(platform, "Allow notifications").isChecked()).toBe(false);
  await consent(platform);
  await fire("communication.new");
  await expectTexts(titles(platform), [expect.stringMatching(/message|Nachricht/)]);
});

test("a new month brings a new key, for phones registered before and after", async () => {
  const { page, fire, consent } = await open();
  const month = (await page.locator("#month").textContent())!;
  await consent("iOS");
  for (const step of [1, 2]) {
    await page.getByRole("button", { name: "Next month" }).click();
    await expectTexts(page.locator("#month"), [addMonths(month, step)]);
  }
  await consent("Android");
  await fire("task.activate");
  await expectTexts(page.locator(".push .badge"), Array(2).fill(`key ${addMonths(month, 2)}`));
  await expectTexts(page.locator(".read"), Array(2).fill(expect.stringContaining("task.activate")));
});

test("a reload keeps everything, and a push sent meanwhile arrives once", async () => {
  const { page, toggle, titles, fire, consent, mute } = await open();
  await consent("iOS");
  await mute("iOS", "CHARGEITEMS");
  await fire("task.activate");
  await page.locator(".push").waitFor();
  const kvnr = await page.locator("#patient").textContent();

  await page.goto("about:blank");
  await page.request.post(`${sandbox.url}/api/events`, { data: { kvnr, event_id: "task.close" } });
  await page.goto(sandbox.url);
  await expectTexts(titles("iOS"), [en["task.close"].title, en["task.activate"].title]);
  await eventually(async () => expect(await toggle("iOS", "TASKS").isChecked()).toBe(true));
  expect(await toggle("iOS", "CHARGEITEMS").isChecked()).toBe(false);
  expect(await page.locator(".push").count()).toBe(2);
});

test("it works by keyboard alone", async () => {
  const { page, phone, toggle, titles } = await open();
  async function tabTo(target: ReturnType<Visit["phone"]>, key = "Tab") {
    for (let presses = 0; (await target.and(page.locator(":focus-visible")).count()) === 0; presses++) {
      expect(presses).toBeLessThan(50);
      await page.keyboard.press(key);
    }
  }

  await tabTo(toggle("iOS", "Allow notifications"));
  await page.keyboard.press("Space");
  await phone("iOS").getByText("No notifications yet").waitFor();
  await page.keyboard.press("Tab");
  expect(await toggle("iOS", "TASKS").and(page.locator(":focus")).count()).toBe(1);
  await tabTo(page.getByRole("button", { name: "task.getbyId" }));
  await page.keyboard.press("Enter");
  await expectTexts(titles("iOS"), [en["task.getbyId"].title]);

  await tabTo(phone("iOS").locator(".notification"), "Shift+Tab");
  await page.keyboard.press("Enter");
  await expectTexts(page.locator(":focus"), ["Lock the phone"]);
  await page.keyboard.press("Enter");
  await phone("iOS").getByText("No notifications yet").waitFor();
});

test("it fits a phone and a tablet", async () => {
  const { page, titles, fire, consent, overflowsSideways, screenshot } = await open({
    viewport: { width: 360, height: 740 },
    hasTouch: true,
  });
  await consent("Android");
  await fire("chargeitem.edit");
  await expectTexts(titles("Android"), [de["chargeitem.edit"].title]);
  await screenshot("phone");
  await page.getByText("Whole request").tap();
  for (const width of [320, 360, 820]) {
    await page.setViewportSize({ width, height: 740 });
    expect(await overflowsSideways()).toBe(false);
  }
  await screenshot("tablet");
});
