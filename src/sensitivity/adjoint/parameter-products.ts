import { Failure, callUser } from "../../core/failure.js";
import type { AccurateJacobian } from "../../derivatives/accurate/jacobian.js";
import type { TransposedProducts } from "../../derivatives/derivatives.js";
import { parameterQuotients } from "../../derivatives/parameter-quotients.js";
import type { Model } from "../../model/model.js";
import { checkLengths, inputArguments, paramsArgument, stateArgument } from "../../model/overrun.js";
import { checkWritten } from "../../model/returned.js";
import type { Address } from "../../wasm/kernels/index.js";
import type { Vector } from "../../wasm/workspace.js";
import type { GradientSettings } from "./types.js";

/** λᵀ·∂F/∂p at the point of the Jacobian, from the user or by differences. */
export class ParameterProducts {
  private readonly model: Model;
  private readonly lambda: Vector;
  private readonly product: Vector;
  private readonly byModel: TransposedProducts;
  private checked = false;

  constructor(
    private readonly jacobians: AccurateJacobian,
    private readonly given: GradientSettings["parameterGradient"],
  ) {
    const { workspace, size, keptParams } = (this.model = jacobians.system.model);
    this.lambda = workspace.vector(size);
    this.product = workspace.vector(keptParams.view.length);
    const { transposedProducts = parameterQuotients } = jacobians.system.derivatives;
    this.byModel = transposedProducts(jacobians.system, () => jacobians.measureTerms());
  }

  /** out = λᵀ·∂F/∂p */
  multiply(lambda: Address, out: Address): void {
    const { model, product, given, jacobians } = this;
    const { kernels } = model;
    const { system } = jacobians;
    const count = product.view.length;
    if (count === 0) return;
    kernels.copy(model.size, lambda, this.lambda.address);
    if (given) {
      model.stage(system);
      kernels.fill(count, 0, product.address);
      const { y, yp } = model.staged;
      const t = model.clamp(system.t);
      const returned = callUser("parameterGradient", () =>
        given(t, y.view, yp.view, this.lambda.view, product.view, model.params.view),
      );
      if (!this.checked) {
        this.checked = true;
        const more = [stateArgument(model, "lambda", this.lambda.view), paramsArgument(model, "out")];
        checkLengths(
          model,
          "parameterGradient",
          [...inputArguments(model, system), ...more],
          (y, yp, p, lambda, out) => given(t, y, yp, lambda, out, p),
        );
      }
      checkWritten("parameterGradient", returned, product.view, 0);
    } else this.byModel(this.lambda, product);
    kernels.scale(count, given && model.callback === "rhs" ? -1 : 1, product.address, out);
    if (kernels.maxAbsolute(count, out) < Infinity || !model.reductions.isFinite(lambda)) return;
    const index = product.view.findIndex((entry) => !Number.isFinite(entry));
    throw new Failure(
      "not-finite",
      given
        ? `parameterGradient wrote ${product.view[index]} for p[${index}].\nCheck its arithmetic.`
        : `${model.callback} has no finite derivative with respect to p[${index}].\nCheck that it is smooth there.`,
    );
  }
}
