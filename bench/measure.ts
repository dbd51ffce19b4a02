import type { Section } from "./section.js";
import type * as suite from "./suite.js";
import { timeInTurns } from "./timing.js";

export type Suite = typeof suite;

/**
 * Gives a new instance of the bundled suite at every call, as `import()` does under a new query string.
 * In one shared instance every call of a kernel would see both sets, and be slower than any that a user makes.
 */
export type SuiteLoader = () => Promise<Suite>;

export interface SideResult {
  /** The best time of one call. */
  readonly seconds: number;
  readonly medianSeconds: number;
  /** Of what the section `counts`. */
  readonly count?: number;
}

export interface Row {
  readonly name: string;
  readonly size: number;
  readonly wasm: SideResult;
  readonly javascript: SideResult;
  readonly speedUp: number;
  readonly target?: number;
}

export function missesTarget({ speedUp, target }: Row): boolean {
  return target !== undefined && speedUp < target;
}

const SIDES: readonly suite.Side[] = ["wasm", "javascript"];

/** Times each case of `section`, which may have been cut down to some of them, at each of its sizes. */
export async function* measure(section: Section, load: SuiteLoader): AsyncGenerator<Row> {
  let copies: Suite[] | undefined;
  for (const { name, sizes, targets } of section.cases) {
    if (!copies || section.isolatesCases) copies = await Promise.all(SIDES.map(() => load()));
    for (const size of sizes) {
      const [wasm, javascript] = race(copies, section, name, size);
      const speedUp = javascript.seconds / wasm.seconds;
      yield { name, size, wasm, javascript, speedUp, target: targets?.[size] };
    }
  }
}

function race(copies: readonly Suite[], section: Section, name: string, size: number): SideResult[] {
  const workspaces = copies.map((copy, i) => copy.workspaceFor(SIDES[i]));
  try {
    const calls = copies.map((copy, i) => caseIn(copy, section, name).prepare(workspaces[i], size));
    const contenders = copies.map((copy, i) => copy.repeating(calls[i]));
    return timeInTurns(contenders, section.timing).map(({ best, median }, i) => ({
      seconds: best,
      medianSeconds: median,
      count: section.counts ? Number(calls[i]()) : undefined,
    }));
  } finally {
    for (const workspace of workspaces) workspace.release();
  }
}

function caseIn(copy: Suite, section: Section, name: string) {
  const cases = copy.SECTIONS.find((other) => other.name === section.name)?.cases;
  const found = cases?.find((other) => other.name === name);
  if (!found) throw new Error(`The suite has no case "${name}" in a section "${section.name}".`);
  return found;
}
