import type { Browser, BrowserContextOptions, Page } from "playwright-core";
import { test as base, expect, inject } from "vitest";
import { launchChromium } from "./chromium.js";

interface Fixtures {
  browser: Browser;
  /** Opens a page of the site, by the name of its folder, in a fresh profile. */
  open: (name: string, options?: BrowserContextOptions) => Promise<Page>;
}

export const PHONE = { viewport: { width: 360, height: 740 } };

/** A test that also fails on a console error, an uncaught error, or a request for anything outside the site. */
export const test = base.extend<Fixtures>({
  browser: [
    // eslint-disable-next-line no-empty-pattern -- Vitest reads a fixture's needs from this pattern.
    async ({}, use) => {
      const browser = await launchChromium();
      await use(browser);
      await browser.close();
    },
    { scope: "file" },
  ],
  async open({ browser }, use) {
    const siteUrl = inject("siteUrl");
    const faults: string[] = [];
    await use(async (name, options) => {
      const page = await browser.newPage(options);
      page.setDefaultTimeout(120_000);
      page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
      page.on("pageerror", (error) => faults.push(String(error)));
      page.on("request", (request) => {
        const url = request.url();
        if (url.startsWith("http") && !url.startsWith(siteUrl)) faults.push(`Request for ${url}`);
      });
      await page.goto(`${siteUrl}${name}.html`);
      return page;
    });
    await Promise.all(browser.contexts().map((context) => context.close()));
    expect(faults).toEqual([]);
  },
});

/** The number that an element's text starts with. */
export async function numberIn(page: Page, selector: string): Promise<number> {
  const text = (await page.textContent(selector)) ?? "";
  return parseFloat(text.replaceAll("−", "-").replaceAll(",", ""));
}

/** Waits until `#status` is in this state, and fails at once if it shows an error that was not awaited. */
export async function reachState(page: Page, state: string): Promise<void> {
  const status = await page.waitForSelector(`#status:is([data-state="${state}"], [data-state="error"])`);
  expect(await status.getAttribute("data-state"), (await status.textContent()) ?? "").toBe(state);
}
