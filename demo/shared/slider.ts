import { element, setText } from "./dom.js";

/** The value of the range input `id`, which is also shown, with its unit, in the output `id-value`. */
export function readSlider(id: string, unit = ""): number {
  const input = element(id, HTMLInputElement);
  const text = input.value + unit;
  input.setAttribute("aria-valuetext", text);
  setText(`${id}-value`, text);
  return input.valueAsNumber;
}
