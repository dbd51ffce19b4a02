// Copies between WASM memory and arrays that users own.

/** Below this, a loop beats the call into the runtime. */
const SHORT = 32;

/** A copy that does not share the memory of `view`. */
export function copyOut(view: Float64Array): Float64Array {
  if (view.length > SHORT) return view.slice();
  const copy = new Float64Array(view.length);
  for (let i = 0; i < view.length; i++) copy[i] = view[i];
  return copy;
}

export function copyIn(values: Float64Array, view: Float64Array): void {
  if (values.length > SHORT) view.set(values);
  else for (let i = 0; i < values.length; i++) view[i] = values[i];
}
