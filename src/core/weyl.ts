const GOLDEN_RATIO = 0.6180339887498949;

/** 1 plus the Weyl sequence of the golden ratio: numbers in [1, 2) that are evenly spread and never repeat. */
export function weyl(index: number): number {
  const multiple = (index + 1) * GOLDEN_RATIO;
  return 1 + multiple - Math.floor(multiple);
}
