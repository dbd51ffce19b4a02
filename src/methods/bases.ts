import type { InterpolantBasis } from "../driver/segment.js";
import { ADAMS_BASIS } from "./multistep/adams/basis.js";
import { NEWTON_BASIS } from "./multistep/bdf/basis.js";

/** Every basis of an interpolant, for a segment that has come from another thread with only its name. */
export const BASES: readonly InterpolantBasis[] = [NEWTON_BASIS, ADAMS_BASIS];
