import { BandLu } from "../src/linear/lu/band-lu.js";
import { DenseLu } from "../src/linear/lu/dense-lu.js";
import type { StridedFactorization } from "../src/linear/lu/factorization.js";
import { allKernels } from "../src/wasm/extra.js";
import type { Address, AllKernels, VectorExtraKernels, VectorKernels } from "../src/wasm/kernels/index.js";
import { runtime } from "../src/wasm/runtime.js";
import type { Workspace } from "../src/wasm/workspace.js";
import { scattered, scatteredVector } from "./data.js";
import type { Case, Section } from "./section.js";

type VectorCall = (kernels: AllKernels, n: number, x: Address, y: Address, z: Address) => () => unknown;

const VECTOR_CALLS: Record<keyof (VectorKernels & VectorExtraKernels), VectorCall> = {
  linearSum: (kernels, n, x, y, z) => () => kernels.linearSum(n, 0.5, x, 1.5, y, z),
  fill: (kernels, n, _x, _y, z) => () => kernels.fill(n, 0.5, z),
  copy: (kernels, n, x, _y, z) => () => kernels.copy(n, x, z),
  multiply: (kernels, n, x, y, z) => () => kernels.multiply(n, x, y, z),
  divide: (kernels, n, x, y, z) => () => kernels.divide(n, x, y, z),
  scale: (kernels, n, x, _y, z) => () => kernels.scale(n, 0.5, x, z),
  absolute: (kernels, n, x, _y, z) => () => kernels.absolute(n, x, z),
  invert: (kernels, n, x, _y, z) => () => kernels.invert(n, x, z),
  addConstant: (kernels, n, x, _y, z) => () => kernels.addConstant(n, x, 0.5, z),
  compare: (kernels, n, x, _y, z) => () => kernels.compare(n, 0.5, x, z),
  dot: (kernels, n, x, y) => () => kernels.dot(n, x, y),
  maxAbsolute: (kernels, n, x) => () => kernels.maxAbsolute(n, x),
  weightedSquares: (kernels, n, x, y) => () => kernels.weightedSquares(n, x, y),
  maskedSquares: (kernels, n, x, y, z) => () => kernels.maskedSquares(n, x, y, z),
  minimum: (kernels, n, x) => () => kernels.minimum(n, x),
  sumAbsolute: (kernels, n, x) => () => kernels.sumAbsolute(n, x),
  invertNonzero: (kernels, n, x, _y, z) => () => kernels.invertNonzero(n, x, z),
  constraintMask: (kernels, n, x, y, z) => () => kernels.constraintMask(n, y, x, z),
  minQuotient: (kernels, n, x, y) => () => kernels.minQuotient(n, x, y),
};

function vectorCase([name, call]: [string, VectorCall]): Case {
  return {
    name,
    sizes: [16, 1024, 65536],
    prepare(workspace, size) {
      const vector = () => scatteredVector(workspace, size);
      return call(allKernels(workspace.kernels), size, vector(), vector(), vector());
    },
  };
}

// Factoring and solving overwrite their input, so each call first restores it. Both sides do that in WASM.

/** Returns a call that factors a diagonally dominant matrix, such as a discretised PDE gives. */
function prepareFactor(workspace: Workspace, lu: StridedFactorization, size: number): () => number {
  const { kernels } = runtime();
  const length = lu.offset + size + (size - 1) * lu.stride;
  const matrix = workspace.vector(length);
  for (let column = 0; column < size; column++) {
    for (let row = Math.max(0, column - lu.upper); row <= Math.min(size - 1, column + lu.lower); row++) {
      const index = lu.offset + row + column * lu.stride;
      matrix.view[index] = row === column ? lu.lower + lu.upper + 1 : scattered(index);
    }
  }
  return () => {
    kernels.copy(length, matrix.address, lu.values);
    return lu.factor();
  };
}

function prepareSolve(workspace: Workspace, lu: StridedFactorization, size: number): () => void {
  const { kernels } = runtime();
  const rightSide = scatteredVector(workspace, size);
  const x = workspace.doubles(size);
  prepareFactor(workspace, lu, size)();
  return () => {
    kernels.copy(size, rightSide, x);
    lu.solve(x);
  };
}

function factorizationCases(
  name: (phase: string) => string,
  sizes: readonly number[],
  create: (workspace: Workspace, size: number) => StridedFactorization,
): Case[] {
  return Object.entries({ LU: prepareFactor, solve: prepareSolve }).map(([phase, prepare]) => ({
    name: name(phase),
    sizes,
    prepare: (workspace, size) => prepare(workspace, create(workspace, size), size),
  }));
}

function bandCases(halfWidth: number, sizes: readonly number[]): Case[] {
  return factorizationCases(
    (phase) => `band ${phase}, half-width ${halfWidth}`,
    sizes,
    (workspace, size) => new BandLu(workspace, size, halfWidth, halfWidth),
  );
}

const TARGETS: Record<string, Case["targets"]> = {
  dot: { 1024: 3 },
  weightedSquares: { 1024: 3 },
  "dense LU": { 300: 8 },
  "band LU, half-width 64": { 1024: 4, 4096: 4 },
};

export const kernelSection: Section = {
  name: "kernels",
  title: "Vector operations, and dense and band LU with their solves",
  cases: [
    ...Object.entries(VECTOR_CALLS).map(vectorCase),
    ...factorizationCases(
      (phase) => `dense ${phase}`,
      [3, 8, 30, 100, 300, 1000],
      (workspace, size) => new DenseLu(workspace, size),
    ),
    ...bandCases(1, [3000]),
    ...bandCases(5, [3000]),
    ...bandCases(40, [800]),
    ...bandCases(64, [1024, 4096]),
  ].map((untargeted) => ({ ...untargeted, targets: TARGETS[untargeted.name] })),
};
