import type { Row } from "../../../bench/measure.js";
import type { Section } from "../../../bench/section.js";
import { formatSeconds } from "../../../bench/table.js";
import { element, formatCount } from "../../shared/dom.js";
import { Plot } from "../../shared/plot.js";

/** The speed-ups at the two ends of a bar's track. */
const SLOWEST = 0.5;
const FASTEST = 32;

/** One section of the benchmark: a bar for each measurement, and one case's times against its size. */
export class Card {
  private readonly root: HTMLElement;
  private readonly picker: HTMLSelectElement;
  private readonly rows: Row[] = [];
  private plot: Plot | undefined;
  private picked = false;

  constructor(
    parent: HTMLElement,
    private readonly section: Section,
  ) {
    const { content } = element("section", HTMLTemplateElement);
    this.root = parent.appendChild(document.importNode(content.children[0], true) as HTMLElement);
    this.root.dataset.section = section.name;
    this.part("h2").textContent = section.title;
    const body = this.part(".race tbody") as HTMLTableSectionElement;
    for (const { name, sizes } of section.cases) {
      for (const size of sizes) {
        const line = body.insertRow();
        for (const text of [name, formatCount(size), "–", "–", ""]) line.insertCell().textContent = text;
      }
    }
    this.picker = this.part("select") as HTMLSelectElement;
    this.picker.onchange = () => {
      this.picked = true;
      this.drawScaling();
    };
  }

  /** Rows come in the order of the section's cases and sizes. */
  add(row: Row): void {
    const [, , javascript, wasm, speedUp] = this.part(".race tbody").children[this.rows.length].children;
    this.rows.push(row);
    javascript.textContent = formatSeconds(row.javascript.seconds);
    wasm.textContent = formatSeconds(row.wasm.seconds);
    speedUp.replaceChildren(bar(row.speedUp), `${row.speedUp.toPrecision(3)}×`);
    const { counts } = this.section;
    if (counts) {
      const both = new Set([row.javascript, row.wasm].map(({ count = 0 }) => formatCount(count)));
      const remark = Object.assign(document.createElement("small"), {
        textContent: `${[...both].join(" / ")} ${counts}`,
      });
      speedUp.parentElement?.firstElementChild?.append(" ", remark);
    }
    if (this.rowsOf(row.name).length === 2) {
      this.picker.add(new Option(row.name));
      if (!this.picked) this.picker.value = row.name;
    }
    if (this.picker.value === row.name) this.drawScaling();
  }

  remove(): void {
    this.plot?.destroy();
    this.root.remove();
  }

  private drawScaling(): void {
    const rows = this.rowsOf(this.picker.value);
    const sizes = rows.map(({ size }) => size);
    this.part(".scaling").hidden = false;
    this.plot?.destroy();
    this.plot = new Plot(this.part(".chart"), {
      x: { label: "Unknowns n", log: true, range: [sizes[0] / 1.2, sizes[sizes.length - 1] * 1.2] },
      y: { label: "Time of one call (µs)", log: true },
      series: [
        { label: "JavaScript", color: 1, points: true, dashed: true },
        { label: "WASM", color: 0, points: true },
      ],
    });
    const sides = ["javascript", "wasm"] as const;
    this.plot.setData(
      sizes,
      sides.map((side) => rows.map((row) => 1e6 * row[side].seconds)),
    );
  }

  private rowsOf(name: string): Row[] {
    return this.rows.filter((row) => row.name === name);
  }

  private part(selector: string): HTMLElement {
    const found = this.root.querySelector<HTMLElement>(selector);
    if (!found) throw new Error(`The section's template has no "${selector}".`);
    return found;
  }
}

function bar(speedUp: number): HTMLElement {
  const place = (ratio: number) =>
    100 * Math.min(1, Math.max(0, Math.log(ratio / SLOWEST) / Math.log(FASTEST / SLOWEST)));
  const track = document.createElement("span");
  track.className = speedUp < 1 ? "bar slower" : "bar";
  track.style.setProperty("--even", `${place(1)}%`);
  track.style.setProperty("--from", `${place(Math.min(1, speedUp))}%`);
  track.style.setProperty("--to", `${place(Math.max(1, speedUp))}%`);
  return track;
}
