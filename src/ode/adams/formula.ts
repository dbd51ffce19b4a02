import type { Formula } from "../../multistep/formula.js";
import { AdamsControl } from "./control.js";
import { AdamsHistory } from "./history.js";

/** The Adams-Moulton formulas (SUNDIALS paper, section 2.1). */
export const ADAMS: Formula = {
  maxOrder: 12,
  // Noise in y′ doubles with each difference taken of it.
  quietShares: [0, 0.6, 0.36, 0.22, 0.13, 0.08, 0.05, 0.03, 0.017, 0.01, 0.006, 0.004, 0.002],
  History: AdamsHistory,
  Control: AdamsControl,
};
