import { missesTarget, type Row } from "./measure.js";
import type { Section } from "./section.js";

const UNITS = [
  ["s", 1],
  ["ms", 1e-3],
  ["µs", 1e-6],
  ["ns", 1e-9],
] as const;

export function formatSeconds(seconds: number): string {
  // Rounding comes first, since it can carry into the next unit.
  const rounded = Number(seconds.toPrecision(3));
  const [unit, scale] = UNITS.find(([, scale]) => rounded >= scale) ?? UNITS[3];
  return `${(rounded / scale).toPrecision(3)} ${unit}`;
}

/** Aligns the cells from the section alone, so that each row can be shown as soon as it is measured. */
function line(section: Section, name: string, figures: readonly string[], remark: string): string {
  const width = Math.max("case".length, ...section.cases.map((other) => other.name.length));
  return `${name.padEnd(width)}${figures.map((figure) => figure.padStart(12)).join("")}  ${remark}`.trimEnd();
}

export function formatHeading(section: Section): string {
  const columns = ["n", ...(section.counts ? [section.counts] : []), "WASM", "JavaScript", "speed-up"];
  return `${section.name}: ${section.title}\n${line(section, "case", columns, "target")}`;
}

export function formatRow(section: Section, row: Row): string {
  const sides = [row.wasm, row.javascript];
  const counts = [...new Set(sides.map(({ count }) => count))].join("/");
  const figures = [
    String(row.size),
    ...(section.counts ? [counts] : []),
    ...sides.map(({ seconds }) => formatSeconds(seconds)),
    `${row.speedUp.toFixed(2)}×`,
  ];
  const verdict = row.target === undefined ? "" : `≥ ${row.target}× ${missesTarget(row) ? "MISSED" : "met"}`;
  return line(section, row.name, figures, verdict);
}

export function formatSummary(rows: readonly Row[]): string {
  const targets = rows.filter(({ target }) => target !== undefined).length;
  const missed = rows.filter(missesTarget).map(({ name, size }) => `\n  missed: ${name}, n = ${size}`);
  return `${targets - missed.length} of ${targets} targets met.${missed.join("")}`;
}
