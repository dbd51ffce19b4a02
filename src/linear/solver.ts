import { Failure, callUser } from "../core/failure.js";
import { readBoolean, readFunction, refuseValue } from "../core/input.js";
import type { Linearization } from "../derivatives/linearization.js";
import type { GivenPattern } from "../derivatives/sparsity/pattern.js";
import { checkSynchronous, checkWritten } from "../model/returned.js";
import type { Vector } from "../wasm/workspace.js";
import type { LinearEngine } from "./engine.js";
import { SystemView } from "./system-view.js";
import type { LinearContext, LinearSolver, LinearSolverInstance } from "./types.js";

/** The system behind each context, so that a user's solver can hand its context on to one of ours. */
const systems = new WeakMap<LinearContext, Linearization>();

/** What the user's choice of solver says about the matrix, for an adjoint that stores its own. */
export interface Structure {
  readonly lu?: "dense" | "sparse" | { readonly lower: number; readonly upper: number };
  readonly pattern?: GivenPattern | undefined;
}

export function structureOf(solver: LinearSolver | undefined): Structure {
  return solver instanceof BuiltInSolver ? solver.structure : {};
}

/** One of our own solvers. Methods bind it directly; `create` serves a user's solver that wraps it. */
export class BuiltInSolver implements LinearSolver {
  constructor(
    readonly name: string,
    readonly bind: (system: Linearization) => LinearEngine,
    readonly iterative = false,
    readonly structure: Structure = {},
  ) {}

  create(context: LinearContext): LinearSolverInstance {
    const system = systems.get(context);
    if (!system)
      throw new Failure(
        "invalid-use",
        `${this.name}().create needs the very context that a solve passed in.`,
      );
    const engine = this.bind(system);
    const { y: rightSide, yp: x } = system.model.createState();
    return {
      setup: () => engine.setup(true),
      solve(r, z) {
        rightSide.view.set(r);
        const solved = engine.solve(rightSide, x);
        z.set(x.view);
        return solved;
      },
    };
  }
}

/** The weight given to a `setup` of unknown cost, which leads to the IDA guide's policy for it. */
export const ASSUMED_SETUP_COST = 10;

class UserEngine implements LinearEngine {
  readonly iterative: boolean;
  readonly keepsJacobian = false;
  readonly factorCost = ASSUMED_SETUP_COST;
  readonly evaluationCost = 0;
  private readonly instance: LinearSolverInstance;
  private readonly view: SystemView;
  /** A copy, which the solver may overwrite. */
  private readonly rightSide: Vector;

  constructor(
    solver: LinearSolver,
    private readonly system: Linearization,
  ) {
    const context = { size: system.model.size };
    systems.set(context, system);
    this.view = new SystemView(system);
    this.rightSide = system.model.workspace.vector(context.size);
    this.instance = callUser("linearSolver's create", () => solver.create(context));
    checkSynchronous("linearSolver's create", this.instance);
    readFunction(
      "linearSolver.create().solve",
      (this.instance as Partial<LinearSolverInstance> | undefined)?.solve,
    );
    this.iterative = solver.iterative ?? !this.instance.setup;
  }

  setup(): boolean {
    if (!this.instance.setup) return true;
    const { stats } = this.system.model;
    const before = stats.factorizations;
    const returned = this.view.call("linearSolver's setup", (system) => this.instance.setup?.(system));
    checkSynchronous("linearSolver's setup", returned);
    // One of ours, wrapped by the user's, has counted for itself.
    if (stats.factorizations === before) stats.factorizations++;
    return returned !== false;
  }

  solve(rightSide: Vector, x: Vector): boolean {
    const r = this.rightSide.view;
    r.set(rightSide.view);
    const returned = this.view.call(
      "linearSolver's solve",
      (system) => this.instance.solve(r, x.view, system),
      x,
    );
    checkWritten("linearSolver's solve", returned, x.view, NaN, "z");
    return returned !== false;
  }

  dispose(): void {
    callUser("linearSolver's dispose", () => this.instance.dispose?.());
  }
}

export function bindSolver(solver: LinearSolver, system: Linearization): LinearEngine {
  system.model.stats.linearSolver = solver.name;
  return solver instanceof BuiltInSolver ? solver.bind(system) : new UserEngine(solver, system);
}

export function readLinearSolver(value: unknown): LinearSolver | undefined {
  if (value === undefined || value instanceof BuiltInSolver) return value;
  const solver = value as LinearSolver | null;
  if (typeof solver !== "object" || typeof solver?.create !== "function") {
    refuseValue(
      "linearSolver",
      "the result of a call such as dense(), or an object with name and create",
      value,
    );
  }
  if (typeof solver.name !== "string") refuseValue("linearSolver.name", "a string", solver.name);
  readBoolean("linearSolver.iterative", solver.iterative, false);
  return solver;
}
