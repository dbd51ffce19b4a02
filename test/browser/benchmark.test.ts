import type { Page } from "playwright-core";
import { expect } from "vitest";
import { PHONE, reachState, test } from "./harness.js";

const SECONDS: Record<string, number> = { s: 1, ms: 1e-3, µs: 1e-6, ns: 1e-9 };

function seconds(text: string): number {
  const [figure, unit] = text.split(" ");
  return Number(figure) * SECONDS[unit];
}

function cells(page: Page): Promise<string[][]> {
  return page.$$eval(".race tbody tr", (rows) =>
    rows.map((row) => [...row.children].map((cell) => cell.textContent)),
  );
}

test("the tour runs on request, can be stopped, and then fills every row", async ({ open }) => {
  const page = await open("benchmark", PHONE);
  await reachState(page, "idle");
  expect(page.workers()).toEqual([]);

  await page.selectOption("#choice", { label: "Everything" });
  await page.click("#run");
  await page.waitForSelector(".bar");
  await page.click("#stop");
  await reachState(page, "stopped");
  await expect.poll(() => page.workers().length).toBe(0);
  expect(await page.innerText("#status")).toContain(`after ${await page.locator(".bar").count()} of`);

  await page.selectOption("#choice", { label: "A short tour" });
  const copies = new Set<string>();
  page.on("request", (request) => request.url().includes("?copy=") && copies.add(request.url()));
  await page.click("#run");
  await reachState(page, "done");
  expect(copies.size, "each side has its own copy of the suite").toBe(2);
  const rows = await cells(page);
  expect(rows.filter(([name]) => name === "dense LU").map(([, size]) => size)).toEqual([
    "3",
    "8",
    "30",
    "100",
    "300",
    "1,000",
  ]);
  for (const [name, , javascript, wasm, speedUp] of rows) {
    expect(seconds(wasm), name).toBeGreaterThan(0);
    // Each of the three figures is rounded.
    expect(parseFloat(speedUp) / (seconds(javascript) / seconds(wasm)), name).toBeCloseTo(1, 1);
  }
  const solves = rows.filter(([name]) => name.endsWith("steps"));
  expect(solves.map(([, size]) => size)).toEqual(["3", "160", "1,764", "800"]);
  expect(await page.$eval("progress", (bar) => bar.position)).toBe(1);

  await page.selectOption(".scaling:visible select", "dot");
  expect(await page.locator(".chart canvas").count()).toBe(1);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(PHONE.viewport.width);
});
