import type { Family } from "../family.js";
import { adjointFading, adjointFront, adjointPulse } from "./adjoint.js";
import { benign } from "./benign.js";
import { callbacks, shortStart } from "./callbacks.js";
import { conserved } from "./conserved.js";
import { diagnoses } from "./diagnoses.js";
import { diode } from "./diode.js";
import { fastChain, fastPairs } from "./exchange.js";
import { fadingAlgebraic } from "./fading-algebraic.js";
import { fadingMode } from "./fading-mode.js";
import { fadingSensitivity } from "./fading-sensitivity.js";
import { fading, switchedOff } from "./fading.js";
import { increments, rectifier } from "./increments.js";
import { overflow } from "./overflow.js";
import { overstated } from "./overstated.js";
import { pulseAfterRest, pulseAfterTransient } from "./pulses.js";
import { rooted, rootless } from "./roots.js";
import { steady } from "./steady.js";

/** A new feature joins the benchmark, and its slice in the tests, by a family here. */
export const FAMILIES: readonly Family[] = [
  benign,
  fading,
  switchedOff,
  fadingAlgebraic,
  fadingMode,
  diode,
  fadingSensitivity,
  overstated,
  fastPairs,
  fastChain,
  conserved,
  pulseAfterRest,
  pulseAfterTransient,
  adjointFront,
  adjointPulse,
  adjointFading,
  increments,
  rectifier,
  rootless,
  rooted,
  steady,
  callbacks,
  shortStart,
  overflow,
  diagnoses,
];
