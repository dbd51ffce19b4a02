import { Failure } from "../core/failure.js";
import { formatList } from "../core/format.js";
import { weyl } from "../core/weyl.js";
import type { Linearization } from "../derivatives/linearization.js";
import { slopeResponse } from "../derivatives/mass.js";
import type { DaeContext } from "../initial/context.js";
import { investigate } from "../linear/diagnosis/singular.js";
import { denseEngine } from "../linear/direct/strided.js";
import { timeScale } from "./diagnosis.js";

/** Up to this size the test has factors of its own, and so does not rest on a solver that has just failed. */
const OWN_FACTORS = 1000;

/** In units of the time scale: past nearly any stiffness, and short of where α·∂F/∂y′ rounds ∂F/∂y away. */
const LARGE_ALPHA = 1e9;
const ALPHA_RATIO = 100;

/**
 * The index of each variable at the system's point. A step passes a change in the past on to a variable of index k
 * through α·J⁻¹·∂F/∂y′, which grows like α^(k − 1). Unlike the pattern, this sees terms that cancel.
 */
function measureIndices(context: DaeContext): Float64Array | undefined {
  const { model, system, policy } = context;
  const { size } = model;
  const weights = system.weights.view;
  return investigate(model, (workspace) => {
    let { engine } = context;
    if (size <= OWN_FACTORS) {
      const plain = Object.create(system, { callbacks: { value: {} } }) as Linearization;
      engine = denseEngine(plain, workspace);
    } else policy.invalidate();
    const { y: solution, yp: rightSide } = model.createState(workspace);
    const alpha = LARGE_ALPHA / timeScale(context);
    system.evaluate();
    weights.forEach((weight, i) => (solution.view[i] = (alpha * weyl(i)) / (4 * weight)));
    rightSide.view.set(slopeResponse(system, solution.address).view);
    const [low, high] = [alpha / ALPHA_RATIO, alpha].map((value) => {
      system.alpha = value;
      system.stepSize = 1 / value;
      return engine.setup(true) && engine.solve(rightSide, solution) ? solution.view.slice() : undefined;
    });
    // A stiff variable's response grows too, but never beyond the change itself, which is within the tolerance.
    return (
      low &&
      high?.map((value, i) =>
        Math.abs(value * weights[i]) > 1
          ? Math.round(2 + Math.log(Math.abs(value / low[i])) / Math.log(ALPHA_RATIO))
          : 1,
      )
    );
  });
}

/** Blames the index if the `culprit`, where one is known, has a high one, and the error test is not ready for it. */
export function explainHighIndex(context: DaeContext, culprit?: number): Failure | undefined {
  const { model, weights } = context;
  const indices = measureIndices(context);
  if (!indices || (culprit !== undefined && !(indices[culprit] > 1))) return undefined;
  const blamed = [...indices.keys()].filter((i) => indices[i] > 1 && indices[i] < Infinity);
  const highest = blamed.reduce((index, i) => Math.max(index, indices[i]), 0);
  const tested = blamed.some((i) => model.workspace.heap.doubles[weights.tested / 8 + i] > 0);
  if (!tested && highest < 3) return undefined;
  const list = blamed.length > 8 ? [...blamed.slice(0, 8), "…"] : blamed;
  const exclude = `pass excludeFromError: [${list.join(", ")}]`;
  return new Failure(
    "high-index",
    `the system has index ${highest}: only derivatives of its equations determine ` +
      `${formatList(blamed.map((i) => model.variable(i)))}.\n` +
      `Replace the constraints by their time derivatives${tested ? `. To solve it as it is, ${exclude}` : ""}.`,
  );
}
