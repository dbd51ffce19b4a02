/** The header of a matrix by compressed rows: see src/wasm/kernels/preconditioner.ts. */
export class Rows {
  @inline static starts(rows: usize): usize {
    return load<usize>(rows);
  }

  @inline static columns(rows: usize): usize {
    return load<usize>(rows, 4);
  }

  @inline static values(rows: usize): usize {
    return load<usize>(rows, 8);
  }
}
