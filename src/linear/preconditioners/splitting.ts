import { Failure } from "../../core/failure.js";
import type { Vec } from "../../core/types.js";
import type { AllKernels } from "../../wasm/kernels/index.js";
import type { Vector } from "../../wasm/workspace.js";
import type { LinearEngine } from "../engine.js";
import type { Linearization } from "../../derivatives/linearization.js";
import { probeDiagonalMass } from "../../derivatives/mass.js";
import { SurrogateEngine } from "./surrogate.js";

/** One term X of F = M·y′ − R − S, and how to solve with α·M − ∂X/∂y. */
export interface Term {
  readonly name: string;
  readonly evaluate: (t: number, y: Vec, out: Vec, p: Vec) => unknown;
  readonly bind: (surrogate: Linearization) => LinearEngine;
}

type FactorSolve = (factor: LinearEngine, r: Vector, z: Vector) => boolean;

/** The engine for α·diag(mass) + diag(damping) − ∂term/∂y. */
function termEngine(
  system: Linearization,
  term: Term,
  mass: Vector,
  scratch: Vector,
  damping?: Vector,
): LinearEngine {
  const { kernels, size } = system.model;
  const { evaluate } = term;
  const residual = (t: number, y: Vec, yp: Vec, out: Vec, p: Vec): unknown => {
    // First, since the term may write to y.
    if (damping) kernels.multiply(size, damping.address, y.byteOffset, scratch.address);
    const returned = evaluate(t, y, out, p);
    kernels.multiply(size, mass.address, yp.byteOffset, yp.byteOffset);
    kernels.linearSum(size, 1, yp.byteOffset, -1, out.byteOffset, out.byteOffset);
    if (damping) kernels.linearSum(size, 1, scratch.address, 1, out.byteOffset, out.byteOffset);
    return returned;
  };
  return new SurrogateEngine(system, term.name, residual, term.bind);
}

/**
 * P = (I − ∂C/∂y·D⁻¹)·(α·M − ∂X/∂y), for a main term X and an optional correction C: equations 4.3 to 4.6 of
 * Brown, Hindmarsh and Petzold (1994). There D is α, with which P dwarfs J at long steps and hides the error of a
 * Krylov solve. Here it is α·M plus the size of the diagonal of ∂X/∂y. If `reversed`, the factors change places.
 */
export class SplittingEngine implements LinearEngine {
  readonly iterative = false;
  readonly keepsJacobian = true;
  private readonly main: LinearEngine;
  private readonly correction: LinearEngine | undefined;
  private readonly mass: Vector;
  private readonly fullMass: Vector;
  private readonly damping: Vector;
  /** D, which stands between the inverses of the two factors. */
  private readonly bridge: Vector;
  private readonly between: Vector;
  private corrects = false;
  private correctionIsStale = true;

  constructor(
    private readonly system: Linearization,
    main: Term,
    correction: Term | undefined,
    private readonly reversed: boolean,
  ) {
    const { size, workspace } = system.model;
    this.mass = workspace.vector(size);
    this.between = workspace.vector(size);
    this.fullMass = workspace.vector(correction ? size : 0);
    this.damping = workspace.vector(correction ? size : 0);
    this.bridge = workspace.vector(correction ? size : 0);
    this.main = termEngine(system, main, this.mass, this.between);
    this.correction = correction && termEngine(system, correction, this.fullMass, this.between, this.damping);
  }

  get factorCost(): number {
    return this.main.factorCost + (this.correction?.factorCost ?? 0);
  }

  get evaluationCost(): number {
    return this.main.evaluationCost + (this.correction?.evaluationCost ?? 0);
  }

  setup(evaluate: boolean): boolean {
    const { system, correction } = this;
    const { kernels, size } = system.model;
    if (evaluate) this.findMass();
    this.correctionIsStale ||= evaluate;
    // The product is undefined for a steady state, which has α = 0.
    this.corrects = system.alpha !== 0;
    if (!this.main.setup(evaluate)) return false;
    if (!correction || !this.corrects) return true;
    if (this.correctionIsStale) this.findDamping();
    kernels.linearSum(
      size,
      system.alpha,
      this.fullMass.address,
      1,
      this.damping.address,
      this.bridge.address,
    );
    this.correctionIsStale = !correction.setup(this.correctionIsStale);
    return !this.correctionIsStale;
  }

  solve(rightSide: Vector, x: Vector): boolean {
    return this.solveInTurn(rightSide, x, this.reversed, (factor, r, z) => factor.solve(r, z));
  }

  solveTransposed(rightSide: Vector, x: Vector, kernels: AllKernels): boolean {
    return this.solveInTurn(
      rightSide,
      x,
      !this.reversed,
      (factor, r, z) => !!factor.solveTransposed?.(r, z, kernels),
    );
  }

  private solveInTurn(rightSide: Vector, x: Vector, mainFirst: boolean, solve: FactorSolve): boolean {
    const { main, correction, between } = this;
    if (!correction || !this.corrects) return solve(main, rightSide, x);
    const { kernels, size } = this.system.model;
    if (!solve(mainFirst ? main : correction, rightSide, between)) return false;
    kernels.multiply(size, this.bridge.address, between.address, between.address);
    return solve(mainFirst ? correction : main, between, x);
  }

  private findMass(): void {
    if (!probeDiagonalMass(this.system, this.mass, this.between)) {
      throw new Failure(
        "invalid-use",
        "reactionTransport() needs each equation to be linear in its own variable's derivative, and to hold no " +
          "other.\nUse ilu() or blockDiagonal().",
      );
    }
  }

  private findDamping(): void {
    this.main.readDiagonal?.(this.damping);
    const damping = this.damping.view;
    this.mass.view.forEach((mass, i) => {
      this.fullMass.view[i] = mass === 0 && damping[i] === 0 ? 1 : mass;
      damping[i] = Math.abs(damping[i]) * Math.sign(this.system.alpha * (mass || 1));
    });
  }
}
