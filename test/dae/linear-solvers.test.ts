import { describe, expect, test } from "vitest";
import { band, dense, solveDae } from "../../src/index.js";
import type { DaeOptions, DaeSolution, LinearSolver, Matrix, System } from "../../src/index.js";
import { failureOf, worstError } from "./support.js";

const SIZE = 9;

/** A chain of decays fed by an algebraic source. Its matrix is not symmetric, and has one diagonal below. */
const chain: DaeOptions = {
  residual(t, y, yp, out, [rate]) {
    out[0] = y[0] - Math.exp(-rate * t);
    for (let i = 1; i < SIZE; i++) out[i] = yp[i] + rate * (y[i] - y[i - 1]);
  },
  y0: new Float64Array(SIZE),
  params: [2],
  tSpan: [0, 5],
  atol: 1e-6,
};

function expectSolved(solution: DaeSolution, ceiling = 400): void {
  const poisson = (t: number): number[] => {
    const terms = [Math.exp(-2 * t)];
    for (let i = 1; i < SIZE; i++) terms.push((terms[i - 1] * 2 * t) / i);
    return terms;
  };
  expect(worstError(solution, poisson, chain)).toBeLessThan(20);
  expect(solution.stats.residualEvaluations).toBeLessThan(ceiling);
}

type Writer = (matrix: Matrix, row: number, column: number, value: number) => void;

const WRITERS: Record<string, Writer> = {
  set(matrix, row, column, value) {
    matrix.set(row, column, 99);
    matrix.set(row, column, value);
  },
  add(matrix, row, column, value) {
    matrix.add(row, column, value + 99);
    matrix.add(row, column, -99);
  },
  data({ data, layout }, row, column, value) {
    if (layout.kind !== "sparse") data[layout.offset + row + column * layout.stride] = value;
  },
};

function jacobianBy(write: Writer): DaeOptions["jacobian"] {
  return (_t, _y, _yp, alpha, matrix, [rate]) => {
    expect(matrix.data.every((entry) => entry === 0)).toBe(true);
    write(matrix, 0, 0, 1);
    for (let i = 1; i < SIZE; i++) {
      write(matrix, i, i, alpha + rate);
      write(matrix, i, i - 1, -rate);
    }
  };
}

describe.each([
  ["dense", dense()],
  ["the exact band", band({ lower: 1, upper: 0 })],
  ["a wider band", band({ lower: 2, upper: 3 })],
  ["a band wider than the matrix", band({ lower: 20, upper: 20 })],
])("%s", (_name, linearSolver) => {
  test("works by difference quotients", () => {
    expectSolved(solveDae({ ...chain, linearSolver }));
  });

  test.each(Object.keys(WRITERS))("works with a jacobian written through %s", (way) => {
    const solution = solveDae({ ...chain, linearSolver, jacobian: jacobianBy(WRITERS[way]) });
    expectSolved(solution);
    expect(solution.stats.newtonFailures).toBe(0);
    expect(solution.stats.differenceEvaluations).toBeLessThan(SIZE);
  });

  test.each([-1, SIZE, 0.5, NaN])("refuses an entry in row %d", (row) => {
    const failure = failureOf(() =>
      solveDae({ ...chain, linearSolver, jacobian: (_t, _y, _yp, _alpha, matrix) => matrix.set(row, 0, 1) }),
    );
    expect(failure.code).toBe("invalid-jacobian");
  });
});

describe("an entry outside the band", () => {
  const withCorner = (value: number): DaeOptions => ({
    ...chain,
    linearSolver: band({ lower: 1, upper: 0 }),
    jacobian: jacobianBy((matrix, row, column, entry) => {
      matrix.set(row, column, entry);
      matrix.add(0, 4, value);
    }),
  });

  test("is named", () => {
    const failure = failureOf(() => solveDae(withCorner(1)));
    expect(failure.code).toBe("invalid-jacobian");
    expect(failure.message).toContain("(0, 4)");
  });

  test("is harmless if it is zero", () => {
    expectSolved(solveDae(withCorner(0)));
  });
});

describe("a user's linear solver", () => {
  function substitute(r: Float64Array, z: Float64Array, alpha: number, rate: number): void {
    z[0] = r[0];
    for (let i = 1; i < SIZE; i++) z[i] = (r[i] + rate * z[i - 1]) / (alpha + rate);
  }

  test("may be direct, and is created and disposed of once in each solve", () => {
    const log: string[] = [];
    const linearSolver: LinearSolver = {
      name: "substitution",
      create({ size }) {
        log.push(`create ${size}`);
        let alpha = NaN;
        return {
          setup: (system) => void (alpha = system.alpha),
          solve: (r, z, { p }) => substitute(r, z, alpha, p[0]),
          dispose: () => log.push("dispose"),
        };
      },
    };
    for (let run = 0; run < 2; run++) {
      const solution = solveDae({ ...chain, linearSolver });
      expectSolved(solution);
      expect(solution.stats.linearSolver).toBe("substitution");
      expect(solution.stats.factorizations).toBeLessThan(solution.stats.steps / 2);
    }
    expect(log).toEqual(["create 9", "dispose", "create 9", "dispose"]);
  });

  test("may iterate only to the tolerance that it is given", () => {
    function jacobi(r: Float64Array, z: Float64Array, { alpha, p, weights, tolerance }: System): void {
      z.fill(0);
      for (let change = Infinity; change > tolerance;) {
        const next = r.map((entry, i) => (i === 0 ? entry : (entry + p[0] * z[i - 1]) / (alpha + p[0])));
        change = Math.hypot(...next.map((entry, i) => (entry - z[i]) * weights[i])) / Math.sqrt(SIZE);
        z.set(next);
      }
    }
    expectSolved(solveDae({ ...chain, linearSolver: { name: "jacobi", create: () => ({ solve: jacobi }) } }));
  });

  test.each([undefined, jacobianBy(WRITERS.set)])("may wrap dense(), case %#", (jacobian) => {
    const linearSolver: LinearSolver = { name: "wrapped", create: (context) => dense().create(context) };
    let setups = 0;
    const counted: LinearSolver = {
      name: "counted",
      create(context) {
        const inner = linearSolver.create(context);
        return { ...inner, setup: (system) => (setups++, inner.setup?.(system)) };
      },
    };
    const solution = solveDae({ ...chain, jacobian, linearSolver: counted });
    expectSolved(solution, 800);
    expect(solution.stats.factorizations).toBe(setups);
  });

  test("cannot spoil the solve by writing to what it is shown", () => {
    const solve = (r: Float64Array, z: Float64Array, { alpha, p, y, yp, weights }: System): void => {
      substitute(r, z, alpha, p[0]);
      for (const vector of [r, y, yp, weights]) vector.fill(NaN);
    };
    expectSolved(solveDae({ ...chain, linearSolver: { name: "untidy", create: () => ({ solve }) } }));
  });

  test("gets a shorter step by returning false", () => {
    const solve = (r: Float64Array, z: Float64Array, { alpha, p }: System): boolean => {
      substitute(r, z, alpha, p[0]);
      return alpha > 80;
    };
    const solution = solveDae({ ...chain, linearSolver: { name: "timid", create: () => ({ solve }) } });
    expectSolved(solution, 800);
    expect(solution.stats.newtonFailures).toBeGreaterThan(0);
  });

  test("is blamed, rather than the model, if it never succeeds", () => {
    const linearSolver: LinearSolver = { name: "hopeless", create: () => ({ solve: () => false }) };
    expect(failureOf(() => solveDae({ ...chain, linearSolver })).message).toContain("linear solver");
  });

  test("stops the solve by throwing, and is still disposed of", () => {
    const cause = new Error("no licence");
    let disposals = 0;
    const instance = {
      solve(): never {
        throw cause;
      },
      dispose: () => disposals++,
    };
    const failure = failureOf(() =>
      solveDae({ ...chain, linearSolver: { name: "x", create: () => instance } }),
    );
    expect(failure.cause).toBe(cause);
    expect(disposals).toBe(1);
  });
});
