import type { Family } from "../family.js";
import { benign } from "./benign.js";
import { conserved } from "./conserved.js";
import { diode } from "./diode.js";
import { fastChain, fastPairs } from "./exchange.js";
import { fadingAlgebraic } from "./fading-algebraic.js";
import { fadingMode } from "./fading-mode.js";
import { fadingSensitivity } from "./fading-sensitivity.js";
import { fading, switchedOff } from "./fading.js";
import { overstated } from "./overstated.js";
import { pulseAfterRest, pulseAfterTransient } from "./pulses.js";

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
];
