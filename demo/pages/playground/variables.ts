/** As many as the theme has colours. */
export const MAX_PLOTTED = 6;

/** What the field of variables starts with: all of a few, or some from the first to the last of many. */
export function defaultChoice(names: readonly string[]): string {
  const gap = Math.max(1, (names.length - 1) / (MAX_PLOTTED - 1));
  const indices = Array.from({ length: Math.min(names.length, MAX_PLOTTED) }, (_, k) => Math.round(k * gap));
  const typable = (i: number) => /^[^\s,]{1,20}$/.test(names[i]) && names.indexOf(names[i]) === i;
  return indices.map((i) => (typable(i) ? names[i] : i)).join(", ");
}

/** Reads a list of names and indices. */
export function readChoice(
  text: string,
  names: readonly string[],
): { variables: number[]; unknown: string[] } {
  const variables = new Set<number>();
  const unknown: string[] = [];
  for (const word of text.split(",").map((part) => part.trim())) {
    if (word === "") continue;
    if (names.includes(word)) variables.add(names.indexOf(word));
    else if (/^\d+$/.test(word) && Number(word) < names.length) variables.add(Number(word));
    else unknown.push(word);
  }
  return { variables: [...variables].slice(0, MAX_PLOTTED), unknown };
}
