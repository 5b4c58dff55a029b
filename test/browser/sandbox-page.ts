import type { Browser, BrowserContextOptions } from "playwright-core";
import { launchChromium, visit, type Visit } from "./chromium.js";
import { startSandboxProcess } from "./sandbox-process.js";

/** One sandbox and browser for a file. Each test opens a tab, and fails if that reports a problem. */
export function useSandboxPage() {
  let sandbox: Awaited<ReturnType<typeof startSandboxProcess>>;
  let browser: Browser;
  let tab: Visit;

  beforeAll(async () => {
    browser = await launchChromium();
    sandbox = await startSandboxProcess();
  });
  afterAll(() => Promise.all([browser?.close(), sandbox?.stop()]));
  afterEach(async () => {
    const reported = await tab.page.locator('[data-tone="problem"]').allTextContents();
    await tab.page.close();
    expect([...tab.problems, ...reported]).toEqual([]);
  });

  return {
    get url() {
      return sandbox.url;
    },
    open: async (options?: BrowserContextOptions, path?: string) =>
      (tab = await visit(browser, sandbox.url, options, path)),
  };
}
