import type { Page } from "playwright-core";
import { expect } from "vitest";
import { numberIn, reachState, test } from "./harness.js";

/** The largest relative error of the rates shown. */
async function rateError(page: Page): Promise<number> {
  await reachState(page, "done");
  const errors = [1.2, 0.4, 0.8].map(async (rate, j) =>
    Math.abs((await numberIn(page, `#fitted-${j}`)) / rate - 1),
  );
  return Math.max(...(await Promise.all(errors)));
}

test("the rates are recovered from noisy data, and the iterations can be retraced", async ({ open }) => {
  const page = await open("fitting");
  const error = await rateError(page);
  expect(error).toBeLessThan(0.1);
  expect(await numberIn(page, "#misfit")).toBeCloseTo(0.01, 2);

  await page.press("#iteration", "Home");
  expect(await numberIn(page, "#fitted-1")).toBe(2);
  await page.press("#replay", "Enter");
  await expect.poll(() => rateError(page), { timeout: 60_000 }).toBe(error);

  await page.click("#resample");
  expect(await rateError(page)).not.toBe(error);
  await page.click("text=Reset");
  expect(await rateError(page)).toBe(error);
});

test("without noise, every corner of the guesses leads to the true rates", async ({ open }) => {
  const page = await open("fitting");
  await page.press("#noise", "Home");
  for (let corner = 0; corner < 8; corner++) {
    for (const j of [0, 1, 2]) await page.press(`#guess-${j}`, corner & (1 << j) ? "End" : "Home");
    expect(await rateError(page)).toBeLessThan(2e-3);
  }
});
