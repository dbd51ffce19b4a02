import type { Section } from "./section.js";

/**
 * A word that names a section selects it; any other selects the cases whose names contain it.
 * With no word of one kind, all are taken.
 */
export function select(sections: readonly Section[], words: readonly string[]): Section[] {
  const named = sections.filter(({ name }) => words.includes(name));
  const candidates = named.length > 0 ? named : sections;
  const filters = words.filter((word) => !named.some(({ name }) => name === word));
  const matches = (name: string, filter: string) => name.toLowerCase().includes(filter.toLowerCase());

  for (const filter of filters) {
    if (candidates.some(({ cases }) => cases.some(({ name }) => matches(name, filter)))) continue;
    const names = sections.map(({ name }) => name).join(", ");
    throw new Error(`"${filter}" is neither a section (${names}) nor part of the name of a selected case.`);
  }
  const wanted = (name: string) => filters.length === 0 || filters.some((filter) => matches(name, filter));
  return candidates
    .map((section) => ({ ...section, cases: section.cases.filter(({ name }) => wanted(name)) }))
    .filter(({ cases }) => cases.length > 0);
}
