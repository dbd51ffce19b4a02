import { SparseLu } from "../src/linear/lu/sparse-lu.js";
import { runtime } from "../src/wasm/runtime.js";
import type { Workspace } from "../src/wasm/workspace.js";
import { filledVector, scatteredVector } from "./data.js";
import type { Case, Section } from "./section.js";
import { circuitMatrix, meshMatrix, type SparseMatrix } from "./sparse-matrices.js";

type Phase = (workspace: Workspace, matrix: SparseMatrix) => () => unknown;

/** Without row scaling, factoring leaves the values as they are. */
function factored(workspace: Workspace, { pattern, values }: SparseMatrix): SparseLu {
  const lu = new SparseLu(workspace, pattern);
  runtime().kernels.copy(
    values.length,
    filledVector(workspace, values.length, (k) => values[k]),
    lu.values,
  );
  lu.factor();
  return lu;
}

const PHASES: Record<string, Phase> = {
  "analysis and first LU": (workspace, matrix) => () => {
    const child = workspace.child();
    factored(child, matrix);
    child.release();
  },
  refactorisation(workspace, matrix) {
    const lu = factored(workspace, matrix);
    return () => lu.factor();
  },
  substitution(workspace, matrix) {
    const { kernels } = runtime();
    const { size } = matrix.pattern;
    const lu = factored(workspace, matrix);
    const rightSide = scatteredVector(workspace, size);
    const x = workspace.doubles(size);
    return () => {
      kernels.copy(size, rightSide, x);
      lu.solve(x);
    };
  },
};

function casesOf(name: string, create: (size: number) => SparseMatrix, sizes: readonly number[]): Case[] {
  return Object.entries(PHASES).map(([phase, prepare]) => ({
    name: `${name}: ${phase}`,
    sizes,
    prepare: (workspace, size) => prepare(workspace, create(size)),
  }));
}

export const sparseSection: Section = {
  name: "sparse",
  title: "Sparse LU; the analysis is JavaScript on both sides",
  cases: [...casesOf("mesh", meshMatrix, [900, 10_000]), ...casesOf("circuit", circuitMatrix, [3000])],
};
