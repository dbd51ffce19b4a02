/**
 * A solver for stiff differential-algebraic equations, F(t, y, y′) = 0. Start with {@link solveDae}.
 *
 * @module analemma
 */
/// <reference lib="esnext.disposable" preserve="true" />
export type { Communicator } from "./api/communicator.js";
export { InputError, type SolverErrorCode } from "./core/errors.js";
export type { Stats } from "./core/stats.js";
export type { Constraint, Vec, Warning } from "./core/types.js";
export { checkJacobian, type JacobianMismatch } from "./api/check-jacobian.js";
export { consistentInitialConditions, type InitialConditions } from "./api/dae/initial-conditions.js";
export type { DaeOptions } from "./api/dae/options.js";
export { DaeSolver, solveDae, solveDaeAsync } from "./api/dae/solve.js";
export type { DaeTuning } from "./initial/context.js";
export type { AsyncOptions, Progress } from "./api/async.js";
export type { Reinitialization, StepResult } from "./api/integrator.js";
export { SolverError } from "./driver/solver-error.js";
export type { DaeEvent, DaeSolution, EventRecord } from "./driver/types.js";
export { sparse, type SparseOptions } from "./linear/direct/sparse.js";
export { band, dense, type BandOptions } from "./linear/direct/strided.js";
export type { Preconditioner } from "./linear/krylov/preconditioner.js";
export {
  bicgstab,
  fgmres,
  gmres,
  tfqmr,
  type GmresOptions,
  type KrylovOptions,
} from "./linear/krylov/solvers.js";
export {
  bandBlockDiagonal,
  bandPreconditioner,
  type BandBlockDiagonalOptions,
  type BandPreconditionerOptions,
} from "./linear/preconditioners/band.js";
export {
  blockDiagonal,
  diagonal,
  type BlockDiagonalOptions,
} from "./linear/preconditioners/block-diagonal.js";
export { ilu, type IluOptions } from "./linear/preconditioners/ilu.js";
export {
  reactionTransport,
  type ReactionTransportOptions,
} from "./linear/preconditioners/reaction-transport.js";
export type { LinearContext, LinearSolver, LinearSolverInstance, System } from "./linear/types.js";
export type { SparsityPattern } from "./derivatives/sparsity/pattern.js";
export type { Matrix, MatrixLayout } from "./derivatives/types.js";
export {
  nonlinearGradient,
  type NonlinearGradient,
  type NonlinearGradientOptions,
} from "./api/nonlinear/gradient.js";
export { solveNonlinear } from "./api/nonlinear/solve.js";
export type { NonlinearOptions } from "./api/nonlinear/options.js";
export type { NonlinearSolution, NonlinearStats } from "./api/nonlinear/root.js";
export type { NonlinearSensitivityOptions, NonlinearTuning } from "./nonlinear/roots/types.js";
export type {
  AccuracyOptions,
  DaeSensitivityOptions,
  OdeSensitivityOptions,
  QuadratureOptions,
  SensitivityOptions,
} from "./api/sensitivity-options.js";
export type { StepTuning } from "./nonlinear/settings.js";
export type { OdeOptions } from "./api/ode/options.js";
export { OdeSolver, solveOde, solveOdeAsync, type OdeSolution } from "./api/ode/solve.js";
export { daeGradient, odeGradient } from "./api/gradient/solve.js";
export type { DaeGradientOptions, GradientOptions, OdeGradientOptions } from "./api/gradient/options.js";
export type { Gradient, GradientStats } from "./sensitivity/adjoint/types.js";
export type { Objective, ObjectiveSamples } from "./api/gradient/objective.js";
export { loadCompiled } from "./wasm/compiled/load.js";
export type { CompiledModule, CompiledOptions } from "./wasm/compiled/types.js";
