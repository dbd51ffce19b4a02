import type { Vec } from "../../core/types.js";

/** The options of {@link loadCompiled}. */
export interface CompiledOptions {
  /** What the module imports beside the memory, by module and name, as for `WebAssembly.instantiate`. */
  imports?: Record<string, Record<string, unknown>>;
}

/**
 * Your WebAssembly module, on the solver's memory. An export that serves as a callback takes that callback's
 * arguments, each vector as the address of its first double, and then the number of unknowns.
 */
export interface CompiledModule extends Disposable {
  /** Everything that the module exports, such as a function that sets it up. */
  readonly exports: Readonly<Record<string, unknown>>;
  /** The export `(t, y, yp, out, p, size)`, as the `residual` of a DAE. The name defaults to "residual". */
  residual(name?: string): (t: number, y: Vec, yp: Vec, out: Vec, p: Vec) => void;
  /** The export `(t, y, out, p, size)`, as the `rhs` of an ODE. The name defaults to "rhs". */
  rhs(name?: string): (t: number, y: Vec, out: Vec, p: Vec) => void;
  /** The export `(u, out, p, size)`, as the `residual` of a nonlinear system. The name defaults to "residual". */
  nonlinearResidual(name?: string): (u: Vec, out: Vec, p: Vec) => void;
  /** Zeros for the module's own tables, valid until `dispose`. Their address is the view's `byteOffset`. */
  allocate(length: number): Vec;
  /** Frees the module's static data and tables. Its callbacks then throw. A second call does nothing. */
  dispose(): void;
}
