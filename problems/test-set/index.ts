import type { PublishedProblem } from "../problem.js";
import { caraxis } from "./caraxis.js";
import { chemakzo } from "./chemakzo.js";
import { e5 } from "./e5.js";
import { fekete } from "./fekete.js";
import { hires } from "./hires.js";
import { nand } from "./nand.js";
import { rober } from "./rober.js";
import { transamp } from "./transamp.js";
import { vdpol } from "./vdpol.js";

export { caraxis, chemakzo, e5, fekete, hires, nand, rober, transamp, vdpol };

/** Nine problems of the Test Set for IVP Solvers, by Mazzia, Magherini and Iavernaro. */
export const testSet: readonly PublishedProblem[] = [
  caraxis,
  chemakzo,
  e5,
  fekete,
  hires,
  nand,
  rober,
  transamp,
  vdpol,
];

/** Those of them that are ordinary differential equations, and so have an `rhs` too. */
export const odeTestSet = [e5, hires, rober, vdpol] as const;
