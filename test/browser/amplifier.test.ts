import { expect } from "vitest";
import { transamp } from "../../problems/test-set/transamp.js";
import { numberIn, reachState, test } from "./harness.js";

test("the amplifier starts at the published output, follows a key, and resets", async ({ open }) => {
  const page = await open("amplifier");
  const picture = () =>
    page.locator("#waveforms canvas").evaluate((canvas: HTMLCanvasElement) => canvas.toDataURL());
  await reachState(page, "done");
  expect(await numberIn(page, "#final")).toBeCloseTo(transamp.reference[7], 3);
  const before = await picture();

  await page.press("#load", "Home");
  await reachState(page, "done");
  expect(await page.textContent("#load-label")).toBe("1 kΩ");
  expect(await numberIn(page, "#final")).toBeLessThan(transamp.reference[7] / 2);
  expect(await picture()).not.toBe(before);

  await page.click("text=Reset");
  await reachState(page, "done");
  expect(await numberIn(page, "#final")).toBeCloseTo(transamp.reference[7], 3);
});

test("the waveforms change before a drag ends", async ({ open }) => {
  const page = await open("amplifier");
  const gain = await numberIn(page, "#gain");
  const { x, y, width, height } = (await page.locator("#amplitude").boundingBox())!;
  await page.mouse.move(x + width / 3, y + height / 2);
  await page.mouse.down();
  await page.mouse.move(x + width, y + height / 2, { steps: 4 });
  // A stronger signal is clipped more.
  await expect.poll(() => numberIn(page, "#gain")).toBeLessThan(0.8 * gain);
});

test("every corner of the sliders is solved", async ({ open }) => {
  const page = await open("amplifier");
  for (let corner = 0; corner < 16; corner++) {
    for (const [bit, id] of ["amplitude", "frequency", "supply", "load"].entries()) {
      await page.press(`#${id}`, corner & (1 << bit) ? "End" : "Home");
    }
    await reachState(page, "done");
    expect(await numberIn(page, "#steps")).toBeLessThan(10_000);
  }
});
