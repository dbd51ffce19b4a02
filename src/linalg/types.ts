/** A full matrix as a list of rows: `matrix[i][j]` is in row i and column j. */
export type DenseMatrix = ArrayLike<ArrayLike<number>>;

/** A square matrix that is zero outside a band. */
export interface BandMatrix {
  /** The number of diagonals below the main one. */
  lower: number;
  /** The number of diagonals above the main one. */
  upper: number;
  /** From the lowest to the highest, each from its top left end. One that is k from the main one has n − k entries. */
  diagonals: ArrayLike<ArrayLike<number>>;
}

/** A square matrix, by compressed columns or as a list of entries. Repeated entries are added together. */
export type SparseMatrix =
  | {
      /** Column j has the entries from number `columnStarts[j]` up to, but without, `columnStarts[j + 1]`. */
      columnStarts: ArrayLike<number>;
      /** The row of each entry, column after column. */
      rowIndices: ArrayLike<number>;
      /** The value of each entry. */
      values: ArrayLike<number>;
    }
  | {
      /** The number of rows, and of columns. */
      size: number;
      /** `values[k]` is in row `rows[k]` and column `columns[k]`. */
      rows: ArrayLike<number>;
      /** The column of each entry. */
      columns: ArrayLike<number>;
      /** The value of each entry. */
      values: ArrayLike<number>;
    };

/** The options of every factorisation. */
export interface FactorOptions {
  /**
   * A matrix is refused as singular when an estimate of its condition number, whatever its scaling, is above this.
   * With `Infinity` there is no estimate, and only a pivot that cannot be divided by is refused. Default 1e13.
   */
  maxCondition?: number;
}

/** The factors of a matrix A, held in WebAssembly memory until `dispose`. */
export interface Factorization {
  /** The x for which A·x = b. */
  solve(b: ArrayLike<number>): Float64Array;
  /** Frees the factors. A second call does nothing. */
  dispose(): void;
  /** Calls `dispose` at the end of a `using` block. */
  [Symbol.dispose](): void;
}

/** Writes the image of `x` into `out`, which starts as zeros. Both are views of WebAssembly memory, valid during the call. */
export type LinearMap = (x: Float64Array, out: Float64Array) => void;

/** A system A·x = b for a Krylov method, which stops when ‖b − A·x‖₂ ≤ max(`rtol`·‖b‖₂, `atol`). */
export interface IterativeOptions {
  /** A, or a function that multiplies by it. */
  matrix: DenseMatrix | BandMatrix | SparseMatrix | LinearMap;
  /** The right side. */
  b: ArrayLike<number>;
  /** The first guess. Default: zeros. */
  x0?: ArrayLike<number>;
  /** Multiplies by an approximate inverse of A. Default: none. */
  preconditioner?: LinearMap;
  /** Default 1e-8. */
  rtol?: number;
  /** Default 0. */
  atol?: number;
  /** In all, over every restart. Default: ten times the number of unknowns. */
  maxIterations?: number;
}

/** The options of `solveGmres` and `solveFgmres`. */
export interface IterativeGmresOptions extends IterativeOptions {
  /** The iterations between restarts, for each of which a vector is kept. Default 30. */
  maxKrylov?: number;
  /** The form of Gram-Schmidt. Default "modified". */
  orthogonalization?: "modified" | "classical";
  /** How many of the latest basis vectors a new one is made orthogonal to. Default: all. */
  orthogonalizeAgainst?: number;
}

/** What a Krylov method found. */
export interface IterativeSolution {
  /** The solution. */
  x: Float64Array;
  /** ‖b − A·x‖₂, computed from `x` itself. */
  residualNorm: number;
  /** In all, over every restart. */
  iterations: number;
}
