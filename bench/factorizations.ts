import { allKernels } from "../src/wasm/extra.js";
import { choleskyScratch, columnStride, qrScratch, wholeBlocks } from "../src/wasm/kernels/dense.js";
import { runtime } from "../src/wasm/runtime.js";
import type { Workspace } from "../src/wasm/workspace.js";
import { filledVector, scattered, scatteredVector } from "./data.js";
import type { Case, Section } from "./section.js";

type Phases = Record<"factor" | "solve", () => void>;

/** A dominant matrix and a right side. The kernels overwrite both, so each call first restores them, in WASM. */
function system(workspace: Workspace, rows: number, columns: number) {
  const { kernels } = runtime();
  const stride = columnStride(rows);
  const length = stride * wholeBlocks(columns);
  const given = filledVector(workspace, length, (k) => (k % (stride + 1) === 0 ? rows : scattered(k)));
  const rightSide = scatteredVector(workspace, rows);
  const matrix = workspace.doubles(length);
  const x = workspace.doubles(rows);
  const restoreMatrix = () => kernels.copy(length, given, matrix);
  return { stride, matrix, x, restoreMatrix, restoreRightSide: () => kernels.copy(rows, rightSide, x) };
}

function cholesky(workspace: Workspace, n: number): Phases {
  const kernels = allKernels(workspace.kernels);
  const { stride, matrix, x, restoreMatrix, restoreRightSide } = system(workspace, n, n);
  const scratch = workspace.doubles(choleskyScratch(n));
  return {
    factor() {
      restoreMatrix();
      kernels.choleskyFactor(n, stride, matrix, scratch);
    },
    solve() {
      restoreRightSide();
      kernels.choleskySolve(n, stride, matrix, x);
    },
  };
}

function qr(workspace: Workspace, m: number, n: number): Phases {
  const kernels = allKernels(workspace.kernels);
  const { stride, matrix, x, restoreMatrix, restoreRightSide } = system(workspace, m, n);
  const factors = workspace.doubles(n);
  const scratch = workspace.doubles(qrScratch(m, n));
  return {
    factor() {
      restoreMatrix();
      kernels.qrFactor(m, n, stride, matrix, factors, scratch);
    },
    solve() {
      restoreRightSide();
      kernels.qrReflect(m, n, stride, matrix, factors, 1, x);
      kernels.upperSolve(n, stride, matrix, x);
    },
  };
}

function cases(
  name: string,
  sizes: number[],
  create: (workspace: Workspace, size: number) => Phases,
): Case[] {
  return (["factor", "solve"] as const).map((phase) => ({
    name: `${name} ${phase}`,
    sizes,
    prepare(workspace, size) {
      const phases = create(workspace, size);
      phases.factor();
      return phases[phase];
    },
  }));
}

export const factorizationSection: Section = {
  name: "linalg",
  title: "Dense Cholesky and QR with their solves",
  cases: [
    ...cases("Cholesky", [8, 30, 100, 300, 1000], cholesky),
    ...cases("square QR", [8, 30, 100, 300], (workspace, n) => qr(workspace, n, n)),
    ...cases("2000-row QR", [5, 50], (workspace, n) => qr(workspace, 2000, n)),
  ],
};
