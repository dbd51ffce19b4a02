import type { Kernels } from "../../src/wasm/kernels/index.js";
import { bandTwin } from "./band.js";
import { denseTwin } from "./dense.js";
import { jacobianTwin } from "./jacobian.js";
import { krylovTwin } from "./krylov.js";
import { multistepTwin } from "./multistep.js";
import { preconditionerTwin } from "./preconditioner.js";
import { stateTwin } from "./state.js";
import { vectorTwin } from "./vector.js";

/** The kernels in plain JavaScript, on the same memory: the benchmark's baseline and the tests' oracle. */
export const twin: Kernels = {
  ...vectorTwin,
  ...stateTwin,
  ...multistepTwin,
  ...jacobianTwin,
  ...krylovTwin,
  ...denseTwin,
  ...bandTwin,
  ...preconditionerTwin,
};
