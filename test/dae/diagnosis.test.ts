import { describe, expect, test } from "vitest";
import { band, bicgstab, dense, gmres, solveDae, sparse, type DaeOptions } from "../../src/index.js";
import { failureOf, lastState } from "./support.js";

type Residual = DaeOptions["residual"];

const pendulum =
  (index: 2 | 3): Residual =>
  (_t, [x, z, u, w, tension], yp, out) => {
    out[0] = yp[0] - u;
    out[1] = yp[1] - w;
    out[2] = yp[2] + tension * x;
    out[3] = yp[3] + tension * z + 9.81;
    out[4] = index === 2 ? x * u + z * w : x * x + z * z - 1;
  };

const rows =
  (equations: (t: number, y: Float64Array, yp: Float64Array) => number[]): Residual =>
  (t, y, yp, out) =>
    out.set(equations(t, y, yp));

describe.each(["dense", "band", "sparse", "gmres", "bicgstab"] as const)("diagnosis under %s", (name) => {
  const all = {
    dense: () => dense(),
    sparse: () => sparse(),
    band: (size: number) => band({ lower: size - 1, upper: size - 1 }),
    gmres: () => gmres(),
    bicgstab: () => bicgstab(),
  };
  const complete = (residual: Residual, y0: number[], more?: Partial<DaeOptions>): DaeOptions => ({
    residual,
    y0,
    tSpan: [0, 2],
    linearSolver: all[name](y0.length),
    ...more,
  });
  const fail = (...problem: Parameters<typeof complete>) => failureOf(() => solveDae(complete(...problem)));

  test("a pendulum of index 3 is refused, with the tension named", () => {
    const error = fail(pendulum(3), [1, 0, 0, 0, 0], { names: ["x", "z", "u", "w", "tension"] });
    expect(error.code).toBe("high-index");
    expect(error.message).toMatch(/index 3.*"tension" \(y\[4\]\)[^]*time derivatives.*excludeFromError/);
    expect(error.partial.stats.steps).toBeLessThan(10_000);
  });

  test("the remedy for index 2 solves the pendulum", () => {
    const tight = { rtol: 1e-10, atol: 1e-12 };
    expect(fail(pendulum(2), [1, 0, 0, 0, 0], tight).message).toMatch(/index 2[^]*excludeFromError: \[4\]/);
    const [, z, u, w] = lastState(
      solveDae(complete(pendulum(2), [1, 0, 0, 0, 0], { excludeFromError: [4] })),
    );
    expect(Math.abs((u * u + w * w) / 2 + 9.81 * z)).toBeLessThan(1e-3);
  });

  test("a linear chain of index 3 is refused", () => {
    const error = fail(
      rows((t, y, yp) => [yp[0] - y[1], yp[1] - y[2], y[0] - Math.sin(t)]),
      [0, 1, 0],
    );
    expect(error.message).toMatch(/high-index.*index 3.*y\[1\] and y\[2\]/);
  });

  test.each([
    ["agree", 2],
    ["disagree", 3],
  ])("an unused variable is named when the equations %s", (_, factor) => {
    const residual = rows((_t, y, yp) => [yp[0] + y[0], y[1] - y[0], 2 * y[1] - factor * y[0]]);
    const error = fail(residual, [1, 1, 0], { names: ["a", "b", "current"] });
    expect(error.message).toMatch(/singular-system.*no equation depends on "current" \(y\[2\]\)/);
  });

  test("an empty equation is named", () => {
    const error = fail(
      rows((_t, y, yp) => [yp[0] + y[0], y[1] + y[2] - y[0], 0]),
      [1, 0, 0],
    );
    expect(error.message).toMatch(/singular-system.*out\[2\] holds no variable.*y\[1\] and y\[2\]/);
  });

  test("an overdetermined group is named", () => {
    const residual = rows((_t, y, yp) => [yp[0] + y[0], y[1] - 1, y[1] ** 3 - 8, y[2] + y[3]]);
    expect(fail(residual, [1, 0, 0, 0]).message).toMatch(
      /out\[1\] and .*out\[2\] have too few.*y\[2\] and y\[3\]/,
    );
  });

  test("equations that contradict each other are named", () => {
    const residual = rows((_t, y, yp) => [yp[0] + y[0], y[1] - y[2], y[2] - y[3], y[3] - y[1] + 1]);
    expect(fail(residual, [1, 0, 0, 0]).message).toMatch(
      /singular-system.*out\[1\], .*out\[2\] and .*out\[3\]/,
    );
  });

  test("a given start that is not consistent is called that", () => {
    const residual = rows((_t, y, yp) => [yp[0] + y[0], y[1] - 2 * y[0]]);
    const error = fail(residual, [1, 0], { yp0: [-1, 0], initial: "given" });
    expect(error.message).toMatch(/no-consistent-start.*out\[1\] is -2/);
  });

  test("a blow-up is called one, and a jump is not", () => {
    const growing = rows((_t, y, yp) => [yp[0] + y[0], yp[1] - y[1] ** 2]);
    expect(fail(growing, [1, 1]).message).toMatch(/blows up: y\[1\]/);
    const jumping = rows((t, y, yp) => [yp[0] - y[1], y[1] - (t > 1 ? 2 : 1)]);
    expect(fail(jumping, [1, 1]).message).not.toMatch(/blows up|index/);
  });

  test("too-many-steps names what limits the steps", () => {
    const residual = rows((t, _y, yp) => [yp[0] + 1, yp[1] - Math.cos(1000 * t)]);
    expect(fail(residual, [1, 1], { maxSteps: 500 }).message).toMatch(/limited by y\[1\]/);
    expect(fail(residual, [1, 1], { maxSteps: 500, maxStep: 1e-6 }).message).toMatch(/limited by maxStep/);
  });
});

describe("diagnosis of a large system", () => {
  const size = Number(process.env.DIAGNOSIS_SIZE ?? 20_000);
  const fail = (spoil: Residual, more?: Partial<DaeOptions>) =>
    failureOf(() =>
      solveDae({
        residual(t, y, yp, out, p) {
          for (let i = 0; i < size; i += 2) {
            out[i] = yp[i] + y[i];
            out[i + 1] = y[i + 1] - y[i];
          }
          spoil(t, y, yp, out, p);
        },
        y0: new Float64Array(size).fill(1),
        tSpan: [0, 1],
        tEval: [1],
        ...more,
      }),
    );

  test.each([undefined, gmres()])("an unused variable", (linearSolver) => {
    const error = fail((_t, _y, _yp, out) => (out[777] = out[775]), { linearSolver });
    expect(error.message).toContain("no equation depends on y[777].");
  });

  test("a repeated equation", () => {
    const error = fail((_t, y, _yp, out) => (out[777] = 4 * (out[301] = y[301] + y[777] - 2)));
    expect(error.message).toMatch(/out\[(301|777)\] and equation out\[(301|777)\] say the same/);
  });

  test("a variable of index 3", () => {
    const error = fail((t, y, yp, out) => {
      out[10] = yp[10] - y[12];
      out[12] = yp[12] - y[13];
      out[13] = y[10] - Math.exp(t) - Math.sin(30 * t) ** 3;
    });
    expect(error.message).toMatch(/index 3.*y\[12\] and y\[13\]/);
  });
});

test("a stiff system of index 1 that crawls is not blamed on its index", () => {
  const residual = rows((t, y, yp) => [yp[0] + 1e12 * (y[0] - Math.sin(1e4 * t)), y[1] - 5 * y[0]]);
  const error = failureOf(() => solveDae({ residual, y0: [0, 0], tSpan: [0, 100], maxSteps: 10_000 }));
  expect(error.code).toBe("too-many-steps");
});

test("the two sides of a fast equilibrium are not taken for one equation", () => {
  const residual = rows((_t, y, yp) => [
    yp[0] + 1e13 * (y[0] - y[1]),
    yp[1] - 1e13 * (y[0] - y[1]),
    y[2] ** 2 + 1,
  ]);
  expect(failureOf(() => solveDae({ residual, y0: [1, 1, 1], tSpan: [0, 1] })).code).toBe(
    "no-consistent-start",
  );
});
