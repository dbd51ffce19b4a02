import type { Formula } from "../method.js";
import { AdamsController } from "./control.js";
import { AdamsHistory } from "./history.js";

/** The Adams-Moulton formulas (SUNDIALS paper, section 2.1). */
export const ADAMS: Formula = {
  maxOrder: 12,
  History: AdamsHistory,
  Controller: AdamsController,
};
