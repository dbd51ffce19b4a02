import type { Family } from "./family.js";
import type { Outcome, Verdict } from "./judge.js";

export const COLUMNS = ["Runs", "Right", "Refused", "Wrong", "Refused, direct"];

/** The runs that the share refused is taken over: sound input, and a direct solver. */
function soundAndDirect(outcomes: readonly Outcome[]): Outcome[] {
  return outcomes.filter(({ direct, faulty }) => direct && !faulty);
}

function count(outcomes: readonly Outcome[], wanted: Verdict): number {
  return outcomes.filter(({ verdict }) => verdict === wanted).length;
}

export function figures(outcomes: readonly Outcome[]): string[] {
  const direct = soundAndDirect(outcomes);
  return [
    String(outcomes.length),
    ...(["right", "refused", "wrong"] as const).map((verdict) => String(count(outcomes, verdict))),
    direct.length > 0 ? `${count(direct, "refused")} of ${direct.length}` : "",
  ];
}

export function markdownTable(results: readonly { family: Family; outcomes: readonly Outcome[] }[]): string {
  const rows = [
    ["Family", "Models", ...COLUMNS],
    ["-", "-", ...COLUMNS.map(() => "-:")],
    ...results.map(({ family, outcomes }) => [`\`${family.name}\``, family.title, ...figures(outcomes)]),
    ["Total", "", ...figures(results.flatMap(({ outcomes }) => outcomes))],
  ];
  return rows.map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

export function formatLine(name: string, cells: readonly string[]): string {
  return name.padEnd(24) + cells.map((cell, i) => cell.padStart(i < COLUMNS.length - 1 ? 9 : 18)).join("");
}

export function summary(outcomes: readonly Outcome[]): string {
  const share = (some: readonly Outcome[]) =>
    `${((100 * count(some, "refused")) / Math.max(1, some.length)).toFixed(2)}% of ${some.length}`;
  const faulty = outcomes.filter(({ faulty }) => faulty);
  const others = outcomes.filter(({ direct, faulty }) => !direct && !faulty);
  return [
    `${count(outcomes, "wrong")} of ${outcomes.length} runs are wrong.`,
    `Refused: ${share(soundAndDirect(outcomes))} runs with a direct solver, and ${share(others)} with Krylov or functional iteration.`,
    `Those shares leave out ${faulty.length} runs whose input is at fault, where the proper refusal counts as right.`,
  ].join("\n");
}
