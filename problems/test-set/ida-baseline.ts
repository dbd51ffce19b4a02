/** The work and accuracy of one solve by IDA. */
export interface BaselineRow {
  readonly rtol: number;
  readonly atol: number;
  readonly steps: number;
  /** Every call of the residual, those for Jacobians and IDACalcIC included. */
  readonly residualEvals: number;
  readonly jacobianEvals: number;
  readonly errorTestFailures: number;
  /** Correct digits of the final state, as the function `mescd` counts them. */
  readonly mescd: number;
}

function row(
  rtol: number,
  atol: number,
  steps: number,
  residualEvals: number,
  jacobianEvals: number,
  errorTestFailures: number,
  mescd: number,
): BaselineRow {
  return { rtol, atol, steps, residualEvals, jacobianEvals, errorTestFailures, mescd };
}

/**
 * SUNDIALS IDA 6.4.1 on each problem, by name, with the dense linear solver and difference-quotient
 * Jacobians. The `higherIndex` variables are left out of the error test. At each breakpoint IDA stops, then
 * IDAReInit and IDACalcIC restart it. All else is at its default, with at most 10⁶ steps. Every solve succeeded.
 */
export const idaBaseline: Readonly<Record<string, readonly BaselineRow[]>> = {
  caraxis: [
    row(1e-4, 1e-4, 284, 1006, 23, 1, 2.11),
    row(1e-6, 1e-6, 647, 2303, 65, 9, 3.59),
    row(1e-8, 1e-8, 1483, 3809, 125, 9, 5.28),
  ],
  chemakzo: [
    row(1e-4, 1e-4, 60, 157, 12, 1, 4.11),
    row(1e-6, 1e-6, 122, 285, 21, 1, 6.37),
    row(1e-8, 1e-8, 243, 490, 29, 6, 7.95),
  ],
  e5: [
    row(1e-4, 1.11e-24, 1085, 2073, 119, 30, 3.32),
    row(1e-6, 1.11e-24, 1782, 3164, 144, 47, 6.41),
    row(1e-8, 1.11e-24, 3051, 4582, 183, 70, 8.6),
  ],
  fekete: [
    row(1e-4, 1e-4, 381, 4449, 23, 0, 4.39),
    row(1e-6, 1e-6, 1011, 6985, 31, 0, 6),
    row(1e-8, 1e-8, 1405, 9289, 41, 0, 7.51),
  ],
  hires: [
    row(1e-4, 1e-4, 100, 421, 31, 9, 3.23),
    row(1e-6, 1e-6, 230, 606, 30, 8, 4.8),
    row(1e-8, 1e-8, 505, 1107, 50, 20, 7.05),
  ],
  nand: [
    row(1e-4, 1e-4, 943, 7172, 340, 56, 4.02),
    row(1e-6, 1e-6, 2490, 11228, 497, 102, 6.17),
    row(1e-8, 1e-8, 5203, 18374, 780, 183, 6.92),
  ],
  rober: [
    row(1e-4, 1e-8, 6924, 43279, 9876, 8, 2.09),
    row(1e-6, 1e-10, 3003, 15433, 3318, 14, 6.06),
    row(1e-8, 1e-12, 1852, 2755, 129, 36, 8.06),
  ],
  transamp: [
    row(1e-4, 1e-4, 3075, 18418, 1478, 709, 3.78),
    row(1e-6, 1e-6, 8012, 75074, 6839, 3485, 6.48),
    row(1e-8, 1e-8, 104348, 1830901, 181254, 90677, 7.74),
  ],
  vdpol: [
    row(1e-4, 1e-4, 499, 1194, 124, 52, 2.71),
    row(1e-6, 1e-6, 884, 1716, 128, 54, 4.48),
    row(1e-8, 1e-8, 1885, 3096, 128, 40, 6.07),
  ],
};
