import type { Formula } from "../method.js";
import { BdfController } from "./control.js";
import { BdfHistory } from "./history.js";

/** The backward differentiation formulas (IDA guide, section 2.1). */
export const BDF: Formula = {
  maxOrder: 5,
  History: BdfHistory,
  Controller: BdfController,
};
