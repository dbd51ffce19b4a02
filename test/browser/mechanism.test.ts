import { expect } from "vitest";
import { numberIn, reachState, test } from "./harness.js";

const GRAVITY = 9.81;
const ANGLE = (120 * Math.PI) / 180;
const START_ENERGY = GRAVITY * (3.2 - 3 * Math.cos(ANGLE));

/** The first impact's time and speed, from Lagrange's equations in the two angles, by the midpoint rule. */
function firstImpact(): [number, number] {
  const slopes = ([a, b, da, db]: number[]): number[] => {
    const [sine, cosine] = [Math.sin(a - b), Math.cos(a - b)];
    const inner = -db * db * sine - 2 * GRAVITY * Math.sin(a);
    const outer = da * da * sine - GRAVITY * Math.sin(b);
    const determinant = 2 - cosine * cosine;
    return [da, db, (inner - cosine * outer) / determinant, (2 * outer - cosine * inner) / determinant];
  };
  const step = 5e-6;
  let state = [ANGLE, ANGLE, 0, 0];
  const moved = (by: number[], time: number) => state.map((x, i) => x + time * by[i]);
  let t = 0;
  for (; Math.cos(state[0]) + Math.cos(state[1]) < 1.6; t += step) {
    state = moved(slopes(moved(slopes(state), step / 2)), step);
  }
  return [t, -state[2] * Math.sin(state[0]) - state[3] * Math.sin(state[1])];
}

test("the first impact is where Lagrange's equations put it", async ({ open }) => {
  const page = await open("mechanism", { reducedMotion: "reduce" });
  await reachState(page, "stopped");
  expect(await numberIn(page, "#energy")).toBeCloseTo(START_ENERGY, 3);
  await page.press("#next", "Enter");
  const [kind, ...numbers] = await page.locator("#events tr:first-child td").allTextContents();
  const [t, speed] = firstImpact();
  expect(kind).toBe("Impact");
  expect(Number(numbers[0])).toBeCloseTo(t, 3);
  expect(Number(numbers[1])).toBeCloseTo(speed, 2);
  expect(Number(numbers[2])).toBeCloseTo(0.9 * speed, 2);
});

test("elastic impacts keep the energy as the pendulum plays", async ({ open }) => {
  const page = await open("mechanism", { reducedMotion: "reduce" });
  await page.press("#restitution", "End");
  await page.press("#speed", "End");
  await page.click("#play");
  await expect.poll(() => numberIn(page, "#count")).toBeGreaterThan(4);
  expect(await numberIn(page, "#energy")).toBeCloseTo(START_ENERGY, 3);
  expect(await numberIn(page, "#drift")).toBeLessThan(1e-7);
});

test("the pendulum plays on after its bounces have piled up", async ({ open }) => {
  const page = await open("mechanism");
  await page.fill("#restitution", "0.3");
  await page.press("#speed", "End");
  await page.click("#release");
  await page.waitForSelector("#events td:text('Landing')");
  const landed = await numberIn(page, "#time");
  await expect.poll(() => numberIn(page, "#time")).toBeGreaterThan(landed + 5);
  await reachState(page, "running");
  expect(Number(await page.getAttribute("#outer", "cy"))).toBeGreaterThan(-1.6 - 1e-7);
});
