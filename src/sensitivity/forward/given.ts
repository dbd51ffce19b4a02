import type { Products } from "../../derivatives/derivatives.js";
import type { DirectionalQuotients, Mapping } from "../../derivatives/directional.js";
import { checkWritten } from "../../model/returned.js";
import type { SensitivitySettings } from "./settings.js";

/** Products from the user's `sensitivity.residual` or `sensitivity.rhs`. */
export function givenProducts(
  point: DirectionalQuotients,
  equations: NonNullable<SensitivitySettings["equations"]>,
): Products {
  const { model } = point;
  const lent = model.createState();
  const dp = model.workspace.vector(model.keptParams.view.length).view;
  const mapping: Mapping = {
    name: `sensitivity.${model.callback}`,
    spare: model.scratch,
    call: (t, y, yp, out, p) =>
      model.callback === "rhs"
        ? equations(t, y, lent.y.view, dp, out, p)
        : equations(t, y, yp, lent.y.view, lent.yp.view, dp, out, p),
  };
  return {
    increment: 0,
    prepare: () => undefined,
    multiply(direction, _step, out) {
      model.copyState(direction, lent);
      dp.fill(0);
      for (const { index, value } of direction.p) dp[index] = value;
      model.kernels.fill(model.size, NaN, out.address);
      checkWritten(mapping.name, point.evaluate(mapping, point.still, 0, out), out.view);
    },
  };
}
