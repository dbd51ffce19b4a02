// Past its end, a typed array drops a write and reads as undefined, so a vector that is too short raises no error.
import { InputError } from "../core/errors.js";
import type { Vec } from "../core/types.js";
import type { Model, State } from "./model.js";
import { checkSynchronous } from "./returned.js";

/** No callback computes this by chance, and unlike NaN it tells "unwritten" from "not a number". */
export const MARKER = -6.02214076e299;

/** The entries that are added to an output, and to a vector that is being destructured. */
const TAIL = 64;

/** A vector that a callback is handed, by its name in the manual, and the option that sets its length. */
export interface Argument {
  readonly name: string;
  readonly option: string;
  readonly view: Vec;
  readonly output?: boolean;
}

/** The first index past the end that a call has read, assigned and added to. */
interface Accesses {
  reads?: number;
  writes?: number;
  adds?: number;
  /** Whether it runs an iterator to its end, as a spread does and destructuring does not. */
  exhausted?: boolean;
}

/**
 * Refuses a callback that writes past the end of an output, or that gives NaN because it reads past the end of a
 * vector. It is called once, on copies and with longer outputs. Only if that looks wrong is it traced through proxies,
 * which slow a function for good.
 */
export function checkLengths(
  model: Model,
  name: string,
  args: readonly Argument[],
  call: (...vectors: Vec[]) => unknown,
): void {
  const workspace = model.workspace.child();
  /** Returns how many of the results are NaN. */
  const run = (vectors: Vec[], shown = vectors): number => {
    args.forEach(({ view, output }, k) => {
      if (output) model.kernels.fill(vectors[k].length, MARKER, vectors[k].byteOffset);
      else model.kernels.copy(view.length, view.byteOffset, vectors[k].byteOffset);
    });
    try {
      const returned = call(...shown);
      checkSynchronous(name, returned);
      let count = Number(Number.isNaN(returned));
      args.forEach(({ view, output }, k) => {
        if (output) for (let i = 0; i < view.length; i++) if (Number.isNaN(vectors[k][i])) count++;
      });
      return count;
    } catch {
      // It may object to the probe. A fault of its own shows in the calls of the solve.
      return Infinity;
    }
  };
  try {
    const longer = args.map(({ view, output }) => workspace.vector(view.length + (output ? TAIL : 0)).view);
    // A loop to a longer `out.length` would read past the end of the inputs, which also slows a function for good.
    const disguise = (vector: Vec, k: number): Vec =>
      args[k].output
        ? Object.defineProperty(vector.subarray(), "length", { value: args[k].view.length })
        : vector;
    const faults = run(longer, longer.map(disguise));
    // `fill` leaves the tail even.
    const even = longer.every((vector, k) => {
      for (let i = args[k].view.length + 1; i < vector.length; i++)
        if (!Object.is(vector[i], vector[i - 1])) return false;
      return true;
    });
    if (even && (faults === 0 || faults === Infinity)) return;

    const vectors = longer.map((vector, k) => vector.subarray(0, args[k].view.length));
    const seen = args.map((): Accesses => ({}));
    /** Has numbers past the end of every vector but the one that is left `bare`. */
    const trace = (bare?: number): number =>
      run(
        vectors,
        vectors.map((vector, k) => (k === bare ? vector : watch(vector, seen[k]))),
      );
    // The first run finds the iterators that must not be lengthened.
    trace();
    seen.forEach(({ exhausted }, k) => (seen[k] = { exhausted }));
    const mended = trace();
    const describe = (k: number, verb: string, index: number): string => {
      const { option, view } = args[k];
      return (
        `${name} ${verb} ${args[k].name}[${index}], but ${option} is too short for that: ` +
        `it gives ${view.length} ${view.length === 1 ? "entry" : "entries"}. Lengthen ${option}, or correct the index.`
      );
    };
    seen.forEach(({ reads, writes }, k) => {
      // A read that does no harm, as in `y[i + 1] ?? 0`, is meant.
      const [verb, index] = args[k].output ? ["writes", writes] : ["reads", reads];
      if (index !== undefined && (args[k].output || trace(k) > mended))
        throw new InputError(args[k].option.replace(/\..*/, ""), describe(k, verb, index));
    });
    // So may be a flux that is added to a neighbour which is not there.
    seen.forEach(({ adds }, k) => {
      if (adds !== undefined && args[k].output) model.warn("write-past-end", describe(k, "adds to", adds));
    });
  } finally {
    workspace.release();
  }
}

/** A proxy that notes accesses past the end, and has numbers there. So has its iterator, for destructuring. */
function watch(vector: Vec, seen: Accesses): Vec {
  const { length } = vector;
  const standIn = (index: number): number => 1 / (2 + index);
  const read = new Set<number>();
  function* iterate(): Generator<number> {
    let i = 0;
    try {
      for (; i < length + TAIL; i++) yield vector[i] ?? standIn(i);
      seen.exhausted = true;
    } finally {
      if (i >= length) seen.reads ??= length;
    }
  }
  return new Proxy(vector, {
    get(_, key) {
      if (key === Symbol.iterator && !seen.exhausted) return iterate;
      if (typeof key === "string" && +key >= length) {
        read.add(+key);
        seen.reads ??= +key;
        return standIn(+key);
      }
      const value: unknown = Reflect.get(vector, key);
      if (typeof value !== "function" || key === "constructor") return value;
      return (...given: [ArrayLike<number>, number?]): unknown => {
        if (key === "set" && given[0].length + (given[1] ?? 0) > length) seen.writes ??= length;
        return value.apply(vector, given);
      };
    },
    set(_, key, value) {
      if (typeof key === "string" && +key >= length) seen[read.has(+key) ? "adds" : "writes"] ??= +key;
      return Reflect.set(vector, key, value);
    },
  });
}

/** A vector with an entry for each variable. */
export function stateArgument(model: Model, name: string, view: Vec, output = false): Argument {
  return { name, option: `${model.symbol}0`, view, output };
}

/** The parameters, or under another name an output with an entry for each. */
export function paramsArgument(model: Model, name = "p"): Argument {
  return { name, option: "params", view: model.keptParams.view, output: name !== "p" };
}

/** The arguments y, y′ and p of a callback at `state`. */
export function inputArguments(model: Model, { y, yp }: State): Argument[] {
  return [
    stateArgument(model, model.symbol, y.view),
    stateArgument(model, "yp", yp.view),
    paramsArgument(model),
  ];
}
