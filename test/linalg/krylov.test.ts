import { describe, expect, test } from "vitest";
import {
  bandLu,
  solveBicgstab,
  solveFgmres,
  solveGmres,
  solveTfqmr,
  type LinearMap,
} from "../../src/linalg.js";
import { range } from "../kernels/contract.js";
import { randomNumbers } from "../kernels/support.js";
import {
  asBand,
  asSparse,
  distance,
  expectNoLeaks,
  expectRefusal,
  failureOf,
  table,
  times,
} from "./support.js";

expectNoLeaks();

/** Convection and diffusion on a 9 by 9 mesh. */
const N = 81;
const STENCIL: Record<number, number> = { [-9]: -1, [-1]: -1.4, 0: 4.2, 1: -0.6, 9: -1 };
const a = table(N, N, (i, j) => STENCIL[j - i] ?? 0);
const exact = range(N).map(randomNumbers(1));
const b = Object.freeze(times(a, exact));
const multiply: LinearMap = (x, out) => out.set(times(a, x));
const residualOf = (x: Float64Array) => Math.hypot(...times(a, x).map((value, i) => value - b[i]));

describe.each(Object.entries({ solveGmres, solveFgmres, solveBicgstab, solveTfqmr }))(
  "%s",
  (_name, solve) => {
    test.each(Object.entries({ dense: a, band: asBand(a, 10, 9), sparse: asSparse(a), function: multiply }))(
      "solves with a %s matrix",
      (_form, matrix) => {
        const { x, residualNorm, iterations } = solve({ matrix, b });
        expect(distance(x, exact)).toBeLessThan(1e-6);
        expect(residualNorm).toBeLessThanOrEqual(1e-8 * Math.hypot(...b));
        expect(residualNorm / residualOf(x)).toBeCloseTo(1, 4);
        expect(iterations).toBeLessThan(60);
        expect(x.buffer).toBeInstanceOf(ArrayBuffer);
      },
    );

    test("takes one iteration with an exact preconditioner, and none from the answer", () => {
      using factors = bandLu(asBand(a, 9, 9));
      const { x, iterations } = solve({ matrix: a, b, preconditioner: (r, z) => z.set(factors.solve(r)) });
      expect([iterations, distance(x, exact) < 1e-13]).toEqual([1, true]);
      expect(solve({ matrix: a, b, x0: exact }).iterations).toBe(0);
      expect(solve({ matrix: a, b, atol: 100 }).iterations).toBe(0);
      expect([...solve({ matrix: [[2]], b: [0], x0: [1] }).x]).toEqual([0]);
      expect(solve({ matrix: [[2]], b: [3] }).x[0]).toBeCloseTo(1.5, 14);
    });

    test.each([1e-250, 1e250])("solves for a right side of size %s", (scale) => {
      const { x } = solve({ matrix: a, b: b.map((value) => value * scale), rtol: 1e-14 });
      expect(
        distance(
          x.map((value) => value / scale),
          exact,
        ),
      ).toBeLessThan(1e-12);
    });

    test("is not misled by a callback that changes its argument", () => {
      const { x } = solve({ matrix: (x, out) => void (multiply(x, out), x.fill(NaN)), b });
      expect(distance(x, exact)).toBeLessThan(1e-6);
    });

    test("throws rather than return what has not converged", () => {
      const { code, partial } = failureOf(() => solve({ matrix: a, b, maxIterations: 5 }));
      expect([code, partial!.iterations]).toEqual(["not-converged", 5]);
      expect(partial!.residualNorm).toBeCloseTo(residualOf(partial!.x), 10);
      expect(failureOf(() => solve({ matrix: a, b, rtol: 1e-30 })).message).toMatch(/stopped falling/);
      for (const matrix of [table(2, 2, () => 1), table(2, 2, () => 0)]) {
        expect(failureOf(() => solve({ matrix, b: [1, 2] })).code).toBe("not-converged");
      }
    });

    test("reports a faulty callback or option", () => {
      const cause = new RangeError("mine");
      const throwing = () => {
        throw cause;
      };
      expect(failureOf(() => solve({ matrix: a, b, preconditioner: throwing }))).toMatchObject({
        code: "callback-threw",
        cause,
      });
      expect(failureOf(() => solve({ matrix: (_, out) => out.fill(NaN), b })).code).toBe("not-finite");
      expectRefusal(() => solve({ matrix: (x) => times(a, x), b }), "matrix", /second argument/);
      expectRefusal(() => solve({ matrix: a, b: [1] }), "matrix", /81 by 81, but b has 1/);
      expectRefusal(() => solve({ b } as never), "matrix", /missing/);
      expectRefusal(() => solve({ matrix: a, b, x0: [1] }), "x0", /81/);
      expectRefusal(() => solve({ matrix: a, b, maxIter: 1 } as never), "maxIter", /maxIterations/);
    });
  },
);

test.each([{ maxKrylov: 3 }, { orthogonalization: "classical" as const }, { orthogonalizeAgainst: 4 }])(
  "GMRES converges with %o",
  (options) => {
    const { x, iterations } = solveGmres({ matrix: a, b, ...options });
    expect(distance(x, exact)).toBeLessThan(1e-6);
    expect(iterations).toBeLessThan(100);
  },
);

test("FGMRES can be preconditioned by another iteration", () => {
  const preconditioner: LinearMap = (r, z) => z.set(solveBicgstab({ matrix: a, b: r, rtol: 0.1 }).x);
  const { x, iterations } = solveFgmres({ matrix: a, b, preconditioner });
  expect(distance(x, exact)).toBeLessThan(1e-6);
  expect(iterations).toBeLessThanOrEqual(8);
});

test("a basis too large for memory is refused", () => {
  const options = { matrix: multiply, b: new Float64Array(1e5), maxKrylov: 10_000 };
  expect(failureOf(() => solveGmres(options)).message).toMatch(/out-of-memory.* GiB[^]*maxKrylov/);
});
