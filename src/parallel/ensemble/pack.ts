// Runs in a worker, whose module has its own copy of the package. So this knows values by their shape, not their class.
import type { AugmentedLayout, Extent } from "../../driver/augmented.js";
import type { Solution, Trajectory } from "../../driver/solution.js";
import { copier } from "./graph.js";
import type { PackedError, PackedSolution, PackedTrajectory, PackedValue } from "./protocol.js";

/** Cloning a typed array costs about as much as copying this many entries twice more. */
const WIDEST_JOINED_ROW = 256;

type Copy = (value: unknown) => unknown;

const isSolution = (value: Partial<Solution>): value is Solution =>
  typeof value.series === "function" &&
  typeof value.sensitivitiesAt === "function" &&
  typeof value.description?.size === "number";

export function pack(original: unknown): PackedValue {
  const found = new Map<object, Solution | Error>();
  const copy = copier((value) => {
    if (!(value instanceof Error || isSolution(value))) return undefined;
    const placeholder = {};
    found.set(placeholder, value);
    return placeholder;
  });
  const value = copy(original);
  if (found.size === 0) return { value, placeholders: undefined };
  const placeholders: PackedValue["placeholders"] = new Map();
  // The loop also meets what it finds on the way, such as an error's cause.
  for (const [placeholder, item] of found)
    placeholders.set(placeholder, item instanceof Error ? packError(item, copy) : packSolution(item, copy));
  return { value, placeholders };
}

function packError(error: Error, copy: Copy): PackedError {
  const properties = Object.getOwnPropertyNames(error)
    .filter((key) => key !== "message" && key !== "stack")
    .flatMap((key) => {
      const enumerable = Object.prototype.propertyIsEnumerable.call(error, key);
      try {
        const value = copy(Reflect.get(error, key));
        structuredClone(value);
        return [[key, value, enumerable] as const];
      } catch {
        // Better the error without this property than no word of it.
        return [];
      }
    });
  return {
    kind: "error",
    name: String(error.name),
    message: String(error.message),
    stack: error.stack,
    properties,
  };
}

function packSolution(solution: Solution, copy: Copy): PackedSolution {
  const { size, names, trajectory, dense } = solution.description;
  const fields: PackedSolution["fields"] = {};
  const rows: PackedSolution["rows"] = {};
  for (const [key, value] of Object.entries(solution) as [string, unknown][]) {
    if (areShortRows(value)) rows[key] = { width: value[0].length, entries: join(value) };
    else fields[key] = copy(value);
  }
  return {
    kind: "solution",
    fields,
    rows,
    size,
    names,
    trajectory: trajectory && packTrajectory(trajectory),
    dense: dense && {
      layout: packLayout(dense.augmentation.layout),
      trajectory: packTrajectory(dense.trajectory),
    },
  };
}

function areShortRows(value: unknown): value is Float64Array[] {
  if (!Array.isArray(value) || !(value[0] instanceof Float64Array)) return false;
  const width = value[0].length;
  if (width === 0 || width > WIDEST_JOINED_ROW) return false;
  for (const row of value) if (!(row instanceof Float64Array && row.length === width)) return false;
  return true;
}

function join(parts: readonly Float64Array[]): Float64Array {
  const whole = new Float64Array(parts.reduce((sum, { length }) => sum + length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

function packTrajectory({ ends, segments }: Trajectory): PackedTrajectory {
  const bases = [...new Set(segments.map(({ basis }) => basis.name))];
  const steps = new Float64Array(5 * segments.length);
  segments.forEach(({ end, order, stored, basis }, k) =>
    steps.set([ends[k], end, order, stored.length, bases.indexOf(basis.name)], 5 * k),
  );
  // One solve keeps to one set of constraints. They are copied, in case they are a view of the solver's memory.
  const constraints = segments.at(0)?.constraints?.slice();
  return { steps, stored: join(segments.map(({ stored }) => stored)), bases, constraints };
}

/** The extents are parts of the solver, which must stay behind. */
function packLayout({ integrals, columns, scales }: AugmentedLayout): AugmentedLayout {
  const bare = ({ offset, size }: Extent): Extent => ({ offset, size });
  return {
    integrals: integrals && bare(integrals),
    columns: columns.map((column) => ({
      ...bare(column),
      integrals: column.integrals && bare(column.integrals),
    })),
    scales: scales && Float64Array.from(scales),
  };
}
