// Turns what a worker packed into this thread's own solutions and errors.
import { InputError } from "../../core/errors.js";
import { Trajectory, type Solution } from "../../driver/solution.js";
import { SolverError } from "../../driver/solver-error.js";
import { BASES } from "../../methods/bases.js";
import { emptySolution } from "../empty-solution.js";
import { copier } from "./graph.js";
import type { PackedError, PackedSolution, PackedTrajectory, PackedValue } from "./protocol.js";

export function unpack({ value, placeholders }: PackedValue): unknown {
  if (!placeholders) return value;
  // All are made before any is filled, since they may refer to each other.
  const made = new Map<object, object>();
  for (const [placeholder, packed] of placeholders)
    made.set(
      placeholder,
      packed.kind === "error" ? errorWithoutProperties(packed) : solutionWithoutFields(packed),
    );
  const copy = copier((part) => made.get(part));
  for (const [placeholder, packed] of placeholders) {
    const target = made.get(placeholder)!;
    if (packed.kind === "solution") Object.assign(target, copy(packed.fields));
    else
      for (const [key, entry, enumerable] of packed.properties) define(target, key, copy(entry), enumerable);
  }
  return copy(value);
}

function define(target: object, key: string, value: unknown, enumerable = false): void {
  Object.defineProperty(target, key, { value, enumerable, writable: true, configurable: true });
}

function errorWithoutProperties({ name, message, stack, properties }: PackedError): Error {
  const has = (wanted: string): boolean => properties.some(([key]) => key === wanted);
  // Other libraries may have errors of the same names as ours.
  const classes: Record<string, { prototype: Error } | false> = {
    SolverError: has("code") && has("partial") && SolverError,
    InputError: has("option") && InputError,
    AggregateError,
    EvalError,
    RangeError,
    ReferenceError,
    SyntaxError,
    TypeError,
    URIError,
  };
  const error = new Error(message);
  const known = Object.hasOwn(classes, name) && classes[name];
  if (known) Object.setPrototypeOf(error, known.prototype);
  if (error.name !== name) define(error, "name", name);
  define(error, "stack", stack);
  return error;
}

function solutionWithoutFields({ rows, size, names, trajectory, dense }: PackedSolution): Solution {
  const solution = emptySolution({
    size,
    names,
    trajectory: trajectory && unpackTrajectory(trajectory),
    dense: dense && {
      augmentation: { layout: dense.layout },
      trajectory: unpackTrajectory(dense.trajectory),
    },
  });
  for (const [key, { width, entries }] of Object.entries(rows)) {
    const list: Float64Array[] = [];
    for (let at = 0; at < entries.length; at += width) list.push(entries.slice(at, at + width));
    define(solution, key, list, true);
  }
  return solution;
}

function unpackTrajectory({ steps, stored, bases, constraints }: PackedTrajectory): Trajectory {
  const trajectory = new Trajectory();
  const known = bases.map((name) => BASES.find((basis) => basis.name === name)!);
  for (let k = 0, at = 0; k < steps.length; k += 5) {
    const [t, end, order, length, index] = steps.subarray(k, k + 5);
    trajectory.add(t, {
      basis: known[index],
      end,
      order,
      stored: stored.subarray(at, (at += length)),
      constraints,
    });
  }
  return trajectory;
}
