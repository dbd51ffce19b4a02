import { readdirSync } from "node:fs";
import { expect } from "vitest";
import { PHONE, test } from "./harness.js";

for (const name of readdirSync("demo/pages")) {
  test(`${name} fits a phone, without cross-origin isolation`, async ({ open }) => {
    const page = await open(name, PHONE);
    expect(await page.locator("h1").count()).toBe(1);
    expect(await page.evaluate(() => crossOriginIsolated)).toBe(false);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(PHONE.viewport.width);
  });
}
