/** The work that a solve has done: the outputs of the IDA guide's Table 4.2. */
export interface Stats {
  /** Accepted steps. */
  steps: number;
  /** Every call of the residual, those for difference quotients and probing too. */
  residualEvaluations: number;
  /** The calls of the residual that went to difference quotients for the linear solver. */
  differenceEvaluations: number;
  /** Jacobians formed, by difference quotients or by your `jacobian`. */
  jacobianEvaluations: number;
  /** Matrices factorised by a direct solver, or calls of your own solver's `setup`. */
  factorizations: number;
  /** Newton iterations, those for initial conditions too. */
  newtonIterations: number;
  /** Steps retried with a smaller size because Newton's method failed or a constraint was broken. */
  newtonFailures: number;
  /** Steps retried because their estimated error was too large. */
  errorTestFailures: number;
  /** Iterations of a Krylov method. */
  linearIterations: number;
  /** Krylov solves that did not reach their tolerance. */
  linearFailures: number;
  /** Products of the Jacobian with a vector. */
  jacobianProducts: number;
  /** Times that a preconditioner was prepared. */
  preconditionerSetups: number;
  /** Times that a preconditioner was applied. */
  preconditionerSolves: number;
  /** Calls of a preconditioner's `localResidual`, `reaction` and `transport`. */
  preconditionerEvaluations: number;
  /** Times that the events' values were computed; each calls every `value` once. */
  eventEvaluations: number;
  /** Times that a line search for initial conditions halved its step. */
  backtracks: number;
  /** Times that `stabilityLimitDetection` lowered the order. */
  stabilityReductions: number;
  /** Calls of `quadrature.integrand`. */
  integrandEvaluations: number;
  /** Newton iterations on one sensitivity. Each forms its equations once, and solves once. */
  sensitivityIterations: number;
  /** Those of the retried steps that the state had passed, and its sensitivities or integrals had not. */
  sensitivityFailures: number;
  /** The first step taken, with its sign; 0 before it. */
  firstStep: number;
  /** The last step taken, with its sign. */
  lastStep: number;
  /** The order of the last step. */
  lastOrder: number;
  /** The WebAssembly memory that the solver holds. */
  workspaceBytes: number;
  /** The name of the linear solver used. */
  linearSolver: string;
}

export function emptyStats(): Stats {
  return {
    steps: 0,
    residualEvaluations: 0,
    differenceEvaluations: 0,
    jacobianEvaluations: 0,
    factorizations: 0,
    newtonIterations: 0,
    newtonFailures: 0,
    errorTestFailures: 0,
    linearIterations: 0,
    linearFailures: 0,
    jacobianProducts: 0,
    preconditionerSetups: 0,
    preconditionerSolves: 0,
    preconditionerEvaluations: 0,
    eventEvaluations: 0,
    backtracks: 0,
    stabilityReductions: 0,
    integrandEvaluations: 0,
    sensitivityIterations: 0,
    sensitivityFailures: 0,
    firstStep: 0,
    lastStep: 0,
    lastOrder: 0,
    workspaceBytes: 0,
    linearSolver: "",
  };
}
