const isObject = (value: unknown): value is object => typeof value === "object" && value !== null;

/**
 * Returns a function that copies the arrays, objects, maps and sets in a value, keeping cycles and shared parts.
 * Where `replace` returns an object, that is taken instead. Its contents are for the caller to copy, afterwards.
 */
export function copier(replace: (value: object) => object | undefined): (value: unknown) => unknown {
  const copies = new Map<object, object>();

  function remember<Copy extends object>(value: object, made: Copy): Copy {
    copies.set(value, made);
    return made;
  }

  function copy(value: unknown): unknown {
    if (!isObject(value) || ArrayBuffer.isView(value)) return value;
    const known = copies.get(value) ?? replace(value);
    if (known) return remember(value, known);
    if (value instanceof Map) {
      const map = remember(value, new Map<unknown, unknown>());
      for (const [key, entry] of value) map.set(copy(key), copy(entry));
      return map;
    }
    if (value instanceof Set) {
      const set = remember(value, new Set<unknown>());
      for (const entry of value) set.add(copy(entry));
      return set;
    }
    const isList = Array.isArray(value);
    const isLeaf = isList
      ? !value.some(isObject)
      : Object.prototype.toString.call(value) !== "[object Object]";
    if (isLeaf) return value;
    // Spreading first makes even a key named __proto__ an ordinary one.
    const made = remember(value, isList ? new Array<unknown>(value.length) : { ...value });
    for (const [key, entry] of Object.entries(isList ? value : made)) Reflect.set(made, key, copy(entry));
    return made;
  }

  return copy;
}
