// The figures that Brown, Hindmarsh and Petzold report for DASPK: "Using Krylov Methods in the Solution of
// Large-Scale Differential-Algebraic Systems" (1994), section 5, and "Consistent Initial Condition Calculation for
// Differential-Algebraic Systems" (1996), section 7.
import { heatRun, predatorRun, steadyRun, webRun, type Experiment, type Splitting } from "./experiments.js";

export interface Table {
  readonly key: string;
  readonly title: string;
  readonly experiments: () => Experiment[];
}

/** β, M, preconditioner, steps and AVL. */
const TABLE_5_2: readonly (readonly [number, number, Splitting, number, number])[] = [
  [100, 20, "P_R", 874, 5.07],
  [100, 20, "P_SR", 198, 1.32],
  [100, 40, "P_SR", 314, 2.76],
  [100, 60, "P_SR", 320, 2.69],
  [300, 20, "P_R", 989, 4.88],
  [300, 20, "P_SR", 192, 1.46],
  [300, 20, "P'_SR", 213, 2.02],
  [300, 40, "P_SR", 200, 1.15],
  [300, 40, "P'_SR", 226, 1.56],
  [300, 60, "P_SR", 237, 2.01],
  [1000, 20, "P_R", 188, 1.94],
  [1000, 20, "P_SR", 219, 1.49],
  [1000, 40, "P_R", 189, 2.2],
  [1000, 40, "P_SR", 220, 1.32],
  [1000, 60, "P_R", 205, 2.86],
  [1000, 60, "P_SR", 198, 1.61],
];

/** Predators, then Newton and linear iterations for the start and for the whole solve. */
const TABLE_7_1: readonly (readonly [number | "QSS", ...number[]])[] = [
  ["QSS", 1, 1, 336, 361],
  [1e4],
  [5e4],
  [6e4, 5, 46, 341, 417],
  [7e4, 4, 23, 370, 652],
  [8e4, 5, 24, 368, 626],
  [9e4, 4, 17, 367, 618],
  [1e5, 3, 10, 338, 384],
  [1e6, 8, 22, 342, 383],
  [1e7, 11, 25, 375, 629],
];

/** Prey, then Newton and linear iterations. */
const TABLE_7_2 = [[50], [60, 6, 1349], [70, 6, 708], [80, 6, 551], [90, 6, 457], [100, 6, 444]];

export const TABLES: readonly Table[] = [
  {
    key: "5.1",
    title: "Table 5.1 (1994): heat equation, with a lumped tridiagonal matrix",
    experiments: () => [
      heatRun(5, "iterative", { steps: 45, newton: 87, linearPerNewton: 0.94 }),
      heatRun(10, "iterative", { steps: 47, newton: 91, linearPerNewton: 1.48 }),
      heatRun(20, "iterative", { steps: 51, newton: 100, linearPerNewton: 2.98 }),
      heatRun(5, "direct", { steps: 98, newton: 207 }),
      heatRun(10, "direct", { steps: 671, newton: 1488 }),
      heatRun(20, "direct", { steps: 1779, newton: 4158 }),
    ],
  },
  {
    key: "5.2",
    title: "Table 5.2 (1994): food web of 2 species",
    experiments: () =>
      TABLE_5_2.map(([beta, meshSize, kind, steps, linearPerNewton]) => {
        // The text gives the error of this one run.
        const error = beta === 100 && meshSize === 20 && kind === "P_SR" ? { error: 1.4e-4 } : {};
        return webRun(beta, meshSize, kind, { steps, linearPerNewton, ...error });
      }),
  },
  {
    key: "large",
    title: "Section 5.2 (1994): food web of 14 species, 50,400 unknowns",
    experiments: () => [webRun(1000, 60, "P_R", { steps: 215, linearPerNewton: 2.75 }, 7)],
  },
  {
    key: "7.1",
    title: "Table 7.1 (1996): a consistent start for the food web, with P_SR",
    experiments: () =>
      TABLE_7_1.map(([predators, ...counts]) => predatorRun(predators, counts.slice(0, 2), true)),
  },
  {
    key: "7.1",
    title: "Table 7.1 (1996): the same, and the whole solve",
    experiments: () =>
      TABLE_7_1.filter((row) => row.length > 1).map(([predators, ...counts]) =>
        predatorRun(predators, counts.slice(2), false),
      ),
  },
  {
    key: "7.2",
    title: "Table 7.2 (1996): the steady state of the food web, with P_R",
    experiments: () => TABLE_7_2.map(([prey, ...counts]) => steadyRun(prey, counts)),
  },
];
