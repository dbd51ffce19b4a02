/** `list`, or a longer copy if it has fewer than `length` entries. */
export function withRoom<List extends Int32Array | Float64Array>(list: List, length: number): List {
  if (length <= list.length) return list;
  const longer = new (list.constructor as new (length: number) => List)(2 * length);
  longer.set(list);
  return longer;
}

export function filled(length: number, value: number): Int32Array {
  return new Int32Array(length).fill(value);
}
