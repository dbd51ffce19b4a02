import type { Vec } from "../core/types.js";
import { finite } from "./overflow.js";
import type { AugmentedValues } from "./stepper.js";

/** One vector of a stack. The offset is in bytes. */
export interface Extent {
  readonly offset: number;
  readonly size: number;
}

/** Where the integrals and the scaled sensitivities lie in one stacked vector. */
export interface AugmentedLayout {
  readonly integrals: Extent | undefined;
  readonly columns: readonly (Extent & { readonly integrals?: Extent | undefined })[];
  readonly scales: ArrayLike<number> | undefined;
}

export function unpack(stacked: Vec, { integrals, columns, scales }: AugmentedLayout): AugmentedValues {
  const cut = ({ offset, size }: Extent, scale: number, what = "a sensitivity"): Vec => {
    const values = new Float64Array(size);
    for (let i = 0; i < size; i++) values[i] = stacked[offset / 8 + i] / scale;
    return finite(values, what);
  };
  const result: AugmentedValues = {};
  if (integrals) result.integrals = cut(integrals, 1, "an integral");
  if (!scales) return result;
  result.sensitivities = columns.map((column, j) => cut(column, scales[j]));
  if (integrals) result.integralSensitivities = columns.map(({ integrals }, j) => cut(integrals!, scales[j]));
  return result;
}
