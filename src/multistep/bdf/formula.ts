import type { Formula } from "../formula.js";
import { BdfControl } from "./control.js";
import { BdfHistory } from "./history.js";

/** The backward differentiation formulas (IDA guide, section 2.1). */
export const BDF: Formula = {
  maxOrder: 5,
  // The predictor of order k multiplies noise by up to 2^(k + 1).
  quietShares: [0, 0.5, 0.34, 0.22, 0.15, 0.1],
  History: BdfHistory,
  Control: BdfControl,
};
