import { foodWeb } from "../problems/food-web.js";
import { heat } from "../problems/heat.js";
import type { Problem } from "../problems/problem.js";
import { solveDaeWith } from "../src/api/dae/solve.js";
import { bicgstab, gmres, tfqmr } from "../src/linear/krylov/solvers.js";
import type { LinearSolver } from "../src/linear/types.js";
import { allKernels } from "../src/wasm/extra.js";
import type { AllKernels, KrylovKernels } from "../src/wasm/kernels/index.js";
import { padded, type Workspace } from "../src/wasm/workspace.js";
import { filledVector, scatteredVector } from "./data.js";
import type { Case, Section } from "./section.js";

const BASIS = 5;

function passData(workspace: Workspace, n: number) {
  const vector = () => scatteredVector(workspace, n);
  const [x, y, z, other, staged, out] = Array.from({ length: 6 }, vector);
  const weights = filledVector(workspace, n, () => 2);
  const basis = scatteredVector(workspace, BASIS * padded(n));
  return {
    n,
    x,
    y,
    z,
    other,
    staged,
    out,
    weights,
    basis,
    stride: 8 * padded(n),
    sums: scatteredVector(workspace, BASIS),
  };
}

type PassCall = (kernels: AllKernels, data: ReturnType<typeof passData>) => () => unknown;

const PASS_CALLS: Record<Exclude<keyof KrylovKernels, "rotateColumn" | "solveTriangle">, PassCall> = {
  perturb:
    (kernels, { n, x, weights, y, other, z, staged, out }) =>
    () =>
      kernels.perturb(n, 0.5, 1.5, x, weights, y, other, z, staged, out),
  weighWithDots:
    (kernels, { n, x, y, weights, z, other, sums }) =>
    () =>
      kernels.weighWithDots(n, 0.5, x, y, weights, z, other, sums),
  sumWithDots:
    (kernels, { n, x, y, z, other, sums }) =>
    () =>
      kernels.sumWithDots(n, 1, x, 0.5, y, z, other, sums),
  basisDots:
    (kernels, { n, basis, stride, x, sums }) =>
    () =>
      kernels.basisDots(n, BASIS, basis, stride, x, sums),
  addBasis:
    (kernels, { n, basis, stride, sums, x, z }) =>
    () =>
      kernels.addBasis(n, BASIS, basis, stride, sums, x, z),
};

/** All the small dense work of one GMRES cycle. */
const leastSquares: Case = {
  name: "rotateColumn and solveTriangle",
  sizes: [BASIS, 30],
  prepare(workspace, count) {
    const kernels = allKernels(workspace.kernels);
    const stride = 8 * (count + 1);
    const length = (count + 1) ** 2;
    const original = scatteredVector(workspace, length);
    const columns = workspace.doubles(length);
    const rotations = workspace.doubles(2 * count);
    return () => {
      kernels.copy(length, original, columns);
      for (let j = 0; j < count; j++) kernels.rotateColumn(j, columns + j * stride, rotations);
      kernels.solveTriangle(count, columns, stride, columns + count * stride);
    };
  },
};

export const krylovPassSection: Section = {
  name: "krylov-passes",
  title: `The fused passes of the Krylov methods, with a basis of ${BASIS}`,
  cases: [
    ...Object.entries(PASS_CALLS).map(([name, call]): Case => ({
      name,
      sizes: [32, 1024, 65536],
      prepare: (workspace, size) => call(allKernels(workspace.kernels), passData(workspace, size)),
    })),
    leastSquares,
  ],
};

function solveCase({ name, residual, y0 }: Problem, end: number, linearSolver: LinearSolver): Case {
  const options = {
    residual,
    y0,
    tSpan: [0, end] as const,
    tEval: [end],
    rtol: 1e-5,
    atol: 1e-5,
    linearSolver,
  };
  return {
    name: `${name}, ${linearSolver.name}`,
    sizes: [y0.length],
    targets: { [y0.length]: 1 },
    prepare:
      ({ kernels }) =>
      () =>
        solveDaeWith(options, kernels).stats.linearIterations,
  };
}

export const krylovSolveSection: Section = {
  name: "krylov-solves",
  title: "Whole solves at rtol 1e-5, with no preconditioner",
  counts: "iterations",
  isolatesCases: true,
  timing: { warmUpSeconds: 0.3, sampleSeconds: 0.02, rounds: 5 },
  cases: [
    ...[gmres(), bicgstab(), tfqmr()].map((solver) => solveCase(heat(42), 0.1, solver)),
    solveCase(foodWeb({ meshSize: 20 }), 10, gmres()),
  ],
};
