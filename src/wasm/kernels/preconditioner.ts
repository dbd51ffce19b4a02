/**
 * `rows` is the address of these three addresses, which hold a matrix by compressed rows: row i has entries
 * starts[i] up to starts[i + 1] of `columns` (32-bit integers) and `values`.
 */
export const ROWS_FIELDS = { starts: 0, columns: 1, values: 2 };

/**
 * A packed triangle has a record for rows 2k and 2k + 1, in the order of solving; an odd last row has one only in
 * the lower triangle. At these byte offsets, its head holds:
 * - `straight` and `crossed`: two doubles each, the factors of the pair solved just before, as it is and swapped.
 *   `inner` has been eliminated from them.
 * - `inner`: the entry by which one of the two rows depends on the other.
 * - `length`: the bytes in the record, a 32-bit integer.
 *
 * Each `term` after the `head` holds one more entry of each row: two doubles, then their columns as 32-bit byte
 * `offsets`.
 */
export const PAIR_BYTES = {
  straight: 0,
  crossed: 16,
  inner: 32,
  length: 40,
  head: 48,
  offsets: 16,
  term: 24,
};
