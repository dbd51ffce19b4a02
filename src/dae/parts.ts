import type { NewtonParts } from "../multistep/parts.js";
import type { DaeSettings } from "./options.js";

export type DaeParts = NewtonParts<DaeSettings>;
