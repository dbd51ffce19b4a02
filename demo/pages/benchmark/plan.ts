import type { Section } from "../../../bench/section.js";
import { select } from "../../../bench/select.js";
import { SECTIONS } from "../../../bench/suite.js";

export interface Choice {
  readonly title: string;
  readonly sections: readonly Section[];
}

/** What one worker measures. */
export interface Job {
  readonly section: string;
  readonly cases: readonly string[];
  readonly tickSeconds: number;
}

const TITLES: Readonly<Record<string, string>> = {
  kernels: "Vector operations and LU",
  steps: "Passes of a BDF step",
  sparse: "Sparse LU",
  "krylov-passes": "Passes of the Krylov methods",
  solves: "Whole solves",
  "krylov-solves": "Whole Krylov solves",
  linalg: "Cholesky and QR",
};

export const CHOICES: readonly Choice[] = [
  {
    title: "A short tour",
    sections: [
      { ...select(SECTIONS, ["kernels", "dot", "dense LU"])[0], title: "Dot product and dense LU" },
      ...select(SECTIONS, ["solves", "robertson", "fekete", "heat", "food"]),
    ],
  },
  ...SECTIONS.map((section) => ({ title: TITLES[section.name] ?? section.title, sections: [section] })),
  { title: "Everything", sections: SECTIONS },
];

export function countRows(sections: readonly Section[]): number {
  return sections.flatMap(({ cases }) => cases.flatMap(({ sizes }) => sizes)).length;
}

/** Each copy of the suite holds a WebAssembly memory until its worker ends, and a browser grants only so many. */
export function jobsOf(sections: readonly Section[], tickSeconds: number): Job[] {
  return sections.flatMap(({ name, cases, isolatesCases }) => {
    const names = cases.map((each) => each.name);
    const groups = isolatesCases ? names.map((each) => [each]) : [names];
    return groups.map((group) => ({ section: name, cases: group, tickSeconds }));
  });
}
