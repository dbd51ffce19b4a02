import { describe, expect, test } from "vitest";
import { arenstorf } from "../../problems/arenstorf.js";
import { kepler } from "../../problems/kepler.js";
import { mescd } from "../../problems/problem.js";
import { e5, hires, rober, vdpol } from "../../problems/test-set/index.js";
import { OdeSolver, solveOde, type OdeOptions } from "../../src/index.js";
import { errorInTolerances, lastState, worstError } from "../dae/support.js";

const optionsOf = ({ rhs, y0, tSpan }): OdeOptions => ({ rhs, y0, tSpan });

test.each([
  [hires, 1e-8, 6, 800],
  [rober, 1e-14, 6, 3000],
  [vdpol, 1e-8, 5, 5000],
])("BDF reaches the published value of problem %#", (problem, atol, digits, steps) => {
  const tolerances = { rtol: 1e-8, atol };
  const solution = solveOde({ ...optionsOf(problem), ...tolerances });
  expect(mescd(problem, lastState(solution), tolerances)).toBeGreaterThan(digits);
  expect(solution.stats.steps).toBeLessThan(steps);
});

test("BDF reaches the published value of E5", () => {
  const tolerances = { rtol: 1e-8, atol: 1.7e-24 };
  const solution = solveOde({ ...optionsOf(e5), ...tolerances });
  expect(errorInTolerances(lastState(solution), e5.reference, tolerances)).toBeLessThan(100);
  expect(solution.stats.steps).toBeLessThan(4000);
});

describe.each(["functional", "newton"] as const)("Adams with %s iteration", (iteration) => {
  const adams = { method: "adams", iteration, rtol: 1e-11, atol: 1e-11 } as const;

  function highestOrder(options: OdeOptions): number {
    const solver = new OdeSolver(options);
    let highest = 0;
    while (solver.step() !== "end") highest = Math.max(highest, solver.stats.lastOrder);
    solver.dispose();
    return highest;
  }

  test("keeps a Kepler orbit and its energy, at a high order", () => {
    const orbit = kepler({ eccentricity: 0.6, orbits: 10 });
    const options = { ...optionsOf(orbit), ...adams };
    const solution = solveOde(options);
    const drifts = solution.y.map(([x, y, u, v]) =>
      Math.abs((u * u + v * v) / 2 - 1 / Math.hypot(x, y) + 0.5),
    );
    expect(Math.max(...drifts)).toBeLessThan(2e-9);
    expect(
      errorInTolerances(lastState(solution), orbit.exact(orbit.tSpan[1]), { rtol: 0, atol: 1e-6 }),
    ).toBeLessThan(1);
    expect(solution.stats.steps).toBeLessThan(2500);
    expect(highestOrder(options)).toBe(12);
  });

  test("closes the Arenstorf orbit, at a high order", () => {
    const options = { ...optionsOf(arenstorf), ...adams };
    const solution = solveOde(options);
    expect(errorInTolerances(lastState(solution), arenstorf.reference, { rtol: 0, atol: 1e-5 })).toBeLessThan(
      1,
    );
    expect(solution.stats.steps).toBeLessThan(1200);
    expect(highestOrder(options)).toBeGreaterThanOrEqual(11);
  });

  const wave = {
    rhs: (_t, y, out) => out.set([y[1], -y[0]]),
    y0: [0, 1],
    tSpan: [0, 5],
  } satisfies OdeOptions;
  const exact = (t: number, derivative = 0) =>
    [0, 1].map((i) => Math.sin(t + ((i + derivative) * Math.PI) / 2));

  test.each([1e-4, 1e-7, 1e-10, 1e-13])("follows a tolerance of %d", (tolerance) => {
    const tolerances = { rtol: tolerance, atol: tolerance };
    expect(worstError(solveOde({ ...wave, ...adams, ...tolerances }), exact, tolerances)).toBeLessThan(10);
  });

  test.each([2, 3, 4, 5])("converges at order %i when held to it", (maxOrder) => {
    const [coarse, fine] = [1e-7, 1e-10].map((atol) => {
      const solution = solveOde({ ...wave, ...adams, rtol: 0, atol, maxOrder });
      return { error: worstError(solution, exact, { rtol: 0, atol: 1 }), steps: solution.stats.steps };
    });
    const order = Math.log(coarse.error / fine.error) / Math.log(fine.steps / coarse.steps);
    expect(order / maxOrder).toBeGreaterThan(0.9);
    expect(order / maxOrder).toBeLessThan(1.25);
  });

  test("interpolates the solution and its derivatives", () => {
    const solution = solveOde({ ...wave, ...adams, denseOutput: true });
    for (let t = 0.5; t < 5; t += 0.037) {
      [1e-10, 1e-9, 1e-7].forEach((atol, derivative) =>
        expect(
          errorInTolerances(solution.at(t, derivative), exact(t, derivative), { rtol: 0, atol }),
        ).toBeLessThan(1),
      );
    }
  });
});
