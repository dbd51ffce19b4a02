// The steps that dense and band elimination share. Positions are indices into `memory`.

/** How far past `first` the largest in magnitude of `count` entries lies. */
export function largestOf(memory: Float64Array, first: number, count: number): number {
  let best = 0;
  let largest = Math.abs(memory[first]);
  for (let i = 1; i < count; i++) {
    const magnitude = Math.abs(memory[first + i]);
    if (magnitude > largest) {
      largest = magnitude;
      best = i;
    }
  }
  return best;
}

export function swap(memory: Float64Array, first: number, second: number): void {
  const held = memory[first];
  memory[first] = memory[second];
  memory[second] = held;
}

/** Inverts the pivot and turns the `count` entries below it into multipliers. Returns whether it could. */
export function divideByPivot(memory: Float64Array, pivot: number, count: number): boolean {
  const reciprocal = 1 / memory[pivot];
  memory[pivot] = reciprocal;
  for (let i = 1; i <= count; i++) memory[pivot + i] *= reciprocal;
  return reciprocal !== 0 && Number.isFinite(reciprocal);
}

/** target −= factor·source */
export function subtractMultiple(
  memory: Float64Array,
  count: number,
  factor: number,
  source: number,
  target: number,
): void {
  for (let i = 0; i < count; i++) memory[target + i] -= factor * memory[source + i];
}
