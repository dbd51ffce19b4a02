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
      rowIndices: ArrayLike<number>;
      values: ArrayLike<number>;
    }
  | {
      size: number;
      /** `values[k]` is in row `rows[k]` and column `columns[k]`. */
      rows: ArrayLike<number>;
      columns: ArrayLike<number>;
      values: ArrayLike<number>;
    };

export interface FactorOptions {
  /**
   * A matrix is refused as singular when a low estimate of its condition number, whatever its scaling, is above this.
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
  [Symbol.dispose](): void;
}
