import { expect } from "vitest";
import { foodWeb } from "../../problems/food-web.js";
import { numberIn, reachState, test } from "./harness.js";

/** The prey of the steady state, by relaxation, which owes nothing to the solver. */
function steadyPrey(meshSize: number): Float64Array {
  const web = foodWeb({ meshSize });
  const y = Float64Array.from(web.y0);
  const [still, out] = [new Float64Array(y.length), new Float64Array(y.length)];
  for (let sweep = 0; sweep < 10_000; sweep++) {
    web.residual(0, y, still, out);
    for (let i = 0; i < y.length; i++) y[i] -= i % 2 === 0 ? 4e-4 * out[i] : out[i] / y[i];
  }
  return y.filter((_, i) => i % 2 === 0);
}

const prey = steadyPrey(20);

for (const solver of ["gmres", "sparse", "band"]) {
  test(`the food web reaches its steady state with ${solver}`, async ({ open }) => {
    const page = await open("food-web", { reducedMotion: "reduce" });
    await page.selectOption("#mesh", "20");
    await page.selectOption("#solver", solver);
    expect(await page.getAttribute("#status", "data-state")).toBe("idle");
    await page.click("#run");
    await reachState(page, "done");

    expect(await numberIn(page, "#time")).toBe(10);
    expect(await numberIn(page, "#mean")).toBeCloseTo(prey.reduce((a, b) => a + b) / prey.length, 2);
    expect(await numberIn(page, "#prey .high")).toBeCloseTo(Math.max(...prey), 1);
    expect((await numberIn(page, "#iterations")) > 0).toBe(solver === "gmres");

    const greens = await page
      .locator("#prey canvas")
      .evaluate((canvas: HTMLCanvasElement) =>
        Array.from(canvas.getContext("2d")!.getImageData(0, 0, 20, 20).data).filter((_, i) => i % 4 === 1),
      );
    // The brightest pixel is at the peak, with y upwards.
    const peak = prey.indexOf(Math.max(...prey));
    expect(greens[20 * (19 - Math.floor(peak / 20)) + (peak % 20)]).toBe(Math.max(...greens));
  });
}

test("a large solve shows progress, stops, and can be followed by another", async ({ open }) => {
  const page = await open("food-web");
  await page.selectOption("#mesh", "100");
  await page.selectOption("#solver", "band");
  await page.waitForFunction(() => document.querySelector("progress")!.value > 0);
  await page.press("#stop", "Enter");
  await reachState(page, "stopped");
  await expect.poll(() => page.workers().length).toBe(0);
  expect(await numberIn(page, "#time")).toBeLessThan(10);

  await page.selectOption("#mesh", "20");
  await reachState(page, "done");
});
