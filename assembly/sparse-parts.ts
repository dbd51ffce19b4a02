// The steps of `sparseFactor`, with a working column for each of several columns that are updated at once.
// The first seven arguments of `sparseFactor` are the 32-bit integers at `call`.
import { bytes } from "./pair";
import { closeColumn, scatterColumn, STEP, updateColumn } from "./sparse";

@unmanaged
class Call {
  n: i32;
  steps: usize;
  updates: usize;
  places: usize;
  values: usize;
  reciprocals: usize;
  work: usize;
}

/** What a column keeps between its two halves. The working column follows, after `HEAD` bytes. */
@unmanaged
class Window {
  given: u64;
  grown: u64;
  nextUpdate: usize;
  /** Whether the matrix has an entry that the factors leave out. */
  isMisfit: bool;
}

const HEAD: usize = 64;

function prepareColumn(call: Call, j: i32, done: i32, address: usize): void {
  const window = changetype<Window>(address);
  const shift = address + HEAD - call.work;
  const step = call.steps + <usize>j * STEP;
  window.given = scatterColumn(step, call.places, call.values, shift);
  window.isMisfit = load<f64>(address + HEAD + bytes(call.n)) != 0;
  // The updates come in the order of their panels.
  const first = j ? load<usize>(step - STEP, 24) : call.updates;
  const waiting = call.steps + <usize>done * STEP;
  let last = load<usize>(step, 24);
  while (last != first && load<usize>(last - 8) >= waiting) last -= 8;
  window.grown = updateColumn(first, last, call.work + bytes(j), call.reciprocals - call.work, 0, shift);
  window.nextUpdate = last;
}

/** Starts each column from `first` up to `end` in a window of its own, with the updates of the panels before `done`. */
export function prepareSparseColumns(
  call: usize,
  first: i32,
  end: i32,
  done: i32,
  windows: usize,
  windowBytes: usize,
): void {
  for (let j = first; j < end; j++, windows += windowBytes)
    prepareColumn(changetype<Call>(call), j, done, windows);
}

/**
 * Completes those columns, and returns as `sparseFactor`. If `windowBytes` is 0, they have not been prepared, and
 * take turns in one window.
 */
export function finishSparseColumns(
  address: usize,
  first: i32,
  end: i32,
  limit: f64,
  windows: usize,
  windowBytes: usize,
): i32 {
  const call = changetype<Call>(address);
  const toReciprocal = call.reciprocals - call.work;
  for (let j = first; j < end; j++, windows += windowBytes) {
    if (!windowBytes) prepareColumn(call, j, j, windows);
    const window = changetype<Window>(windows);
    const shift = windows + HEAD - call.work;
    const step = call.steps + <usize>j * STEP;
    const diagonal = call.work + bytes(j);
    const grown = updateColumn(
      window.nextUpdate,
      load<usize>(step, 24),
      diagonal,
      toReciprocal,
      window.grown,
      shift,
    );
    if (window.isMisfit || !closeColumn(step, diagonal, toReciprocal, window.given, grown, limit, shift))
      return j;
  }
  return -1;
}
