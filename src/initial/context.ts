import type { NewtonParts } from "../nonlinear/context.js";
import type { DaeSettings } from "../api/dae/options.js";

export type DaeParts = NewtonParts<DaeSettings>;
