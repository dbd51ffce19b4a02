import { element } from "../../shared/dom.js";
import { formatNumber } from "../../shared/plot.js";

/** Red, green and blue at even intervals, from the lowest value to the highest. */
export type Palette = readonly (readonly [number, number, number])[];

export function extent(values: Float64Array): [number, number] {
  return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
}

/** A field on the unit square, drawn with its axes and colour scale. */
export class FieldMap {
  private readonly canvas: HTMLCanvasElement;

  constructor(
    private readonly container: HTMLElement,
    label: string,
    private readonly palette: Palette,
  ) {
    container.append(element("map", HTMLTemplateElement).content.cloneNode(true));
    this.canvas = container.querySelector("canvas")!;
    this.canvas.setAttribute("aria-label", label);
    const colors = palette.map((color) => `rgb(${color.join()})`);
    this.part("scale").style.background = `linear-gradient(to right, ${colors.join()})`;
  }

  /** `values` covers a square mesh row by row, from y = 0. */
  draw(values: Float64Array): void {
    const { canvas, palette } = this;
    const size = Math.sqrt(values.length);
    const [low, high] = extent(values);
    const image = new ImageData(size, size);
    values.forEach((value, point) => {
      const position = ((value - low) / (high - low || 1)) * (palette.length - 1);
      const stop = Math.min(Math.floor(position), palette.length - 2);
      const pixel = 4 * ((size - 1 - Math.floor(point / size)) * size + (point % size));
      for (let channel = 0; channel < 3; channel++) {
        const from = palette[stop][channel];
        image.data[pixel + channel] = from + (position - stop) * (palette[stop + 1][channel] - from);
      }
      image.data[pixel + 3] = 255;
    });
    canvas.width = canvas.height = size;
    canvas.getContext("2d")?.putImageData(image, 0, 0);
    this.part("low").textContent = formatNumber(low);
    this.part("high").textContent = formatNumber(high);
  }

  private part(name: string): HTMLElement {
    return this.container.querySelector(`.${name}`)!;
  }
}
