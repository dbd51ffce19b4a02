import { expect } from "vitest";
import { numberIn, test } from "./harness.js";

test("the home page solves Robertson's problem", async ({ open }) => {
  const page = await open("index");
  expect(await numberIn(page, "#final")).toBeCloseTo(4.938e-3, 6);
});

test("the keyboard reaches a demo through the navigation", async ({ open }) => {
  const page = await open("index");
  for (const key of ["Tab", "Tab", "Tab", "Enter"]) await page.keyboard.press(key);
  await page.waitForURL("**/amplifier.html");
  expect(await page.textContent("nav [aria-current]")).toBe("Amplifier");
});

test("a chart follows the theme", async ({ open }) => {
  const page = await open("index", { colorScheme: "light" });
  const picture = () => page.locator("canvas").evaluate((canvas: HTMLCanvasElement) => canvas.toDataURL());
  const light = await picture();
  await page.emulateMedia({ colorScheme: "dark" });
  await expect.poll(picture).not.toBe(light);
});
