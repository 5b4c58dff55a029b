import { existsSync, mkdirSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium, type Browser, type BrowserContextOptions, type Locator } from "playwright-core";
import { packagePath } from "../../src/runtime/package.js";
import { eventually } from "../support/eventually.js";

const NAMES = ["chromium", "chromium-browser", "google-chrome"];
const STAY_OFFLINE = [
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--disable-quic",
  "--no-first-run",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

export function launchChromium() {
  const onPath = (process.env.PATH ?? "").split(delimiter).flatMap((folder) => NAMES.map((name) => join(folder, name)));
  const executablePath = process.env.CHROMIUM_PATH ?? onPath.find((path) => existsSync(path));
  if (!executablePath) throw new Error("Install Chromium, or set CHROMIUM_PATH to its executable");
  return chromium.launch({ executablePath, args: ["--disable-gpu", ...STAY_OFFLINE] });
}

export function expectTexts(locator: Locator, texts: unknown[]) {
  return eventually(async () => expect(await locator.allTextContents()).toEqual(texts));
}

export type Visit = Awaited<ReturnType<typeof visit>>;

/** Opens the page in a new tab, which has a patient of its own, and collects everything that should not happen. */
export async function visit(browser: Browser, url: string, options: BrowserContextOptions = {}, path = "/") {
  const page = await browser.newPage({ viewport: { width: 1320, height: 900 }, ...options });
  const problems: string[] = [];
  page.on("console", (message) => ["error", "warning"].includes(message.type()) && problems.push(message.text()));
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("request", (request) => request.url().startsWith(`${url}/`) || problems.push(`Loaded ${request.url()}`));
  await page.goto(url + path);

  const phone = (platform: string) => page.getByRole("region", { name: `${platform} phone` });
  const toggle = (platform: string, name: string) => phone(platform).getByRole("switch", { name, exact: true });
  await toggle("Huawei", "Outage").waitFor();
  return {
    page,
    problems,
    phone,
    toggle,
    titles: (platform: string) => phone(platform).locator(".notification strong"),
    fire: (event: string) => page.getByRole("button", { name: event }).click(),
    async consent(...platforms: string[]) {
      for (const platform of platforms) {
        await toggle(platform, "Allow notifications").check();
        await phone(platform).locator(".channels :checked:enabled").first().waitFor();
      }
    },
    async mute(platform: string, channel: string) {
      const saved = page.waitForResponse(
        (response) => response.url().includes("/channels") && response.request().method() !== "GET",
      );
      await toggle(platform, channel).uncheck();
      await saved;
    },
    overflowsSideways: () => page.evaluate("document.documentElement.scrollWidth > innerWidth"),
    /** Leaves out the page below `height`. */
    async screenshot(name: string, height = 10_000) {
      mkdirSync(packagePath(".cache/screenshots"), { recursive: true });
      const path = packagePath(`.cache/screenshots/${name}.png`);
      await page.screenshot({
        path,
        fullPage: true,
        clip: { x: 0, y: 0, width: 10_000, height },
        animations: "disabled",
        caret: "initial",
      });
    },
  };
}
