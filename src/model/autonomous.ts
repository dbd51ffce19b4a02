const known = new WeakMap<object, boolean>();

/**
 * Whether a callback's text proves that it ignores its first argument: it names that parameter once, and has no other
 * way to reach it. Any doubt gives false.
 */
export function ignoresTime(callback: object): boolean {
  let ignores = known.get(callback);
  if (ignores === undefined) {
    const source = Function.prototype.toString.call(callback);
    const name = /^[\w$\s]*\(\s*([\w$]+)\s*[,)]/.exec(source)?.[1];
    const words = source.slice(source.indexOf("(")).split(/[^\w$]+/);
    ignores =
      name !== undefined &&
      words.indexOf(name) === words.lastIndexOf(name) &&
      !/\barguments\b|\beval\b|\[native code]|\\u/.test(source);
    known.set(callback, ignores);
  }
  return ignores;
}
