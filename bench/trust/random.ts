/** Seeded random numbers, from a Weyl sequence and an integer hash. Each labelled draw is noted for the report. */
export class Random {
  readonly notes: string[] = [];
  #state: number;

  constructor(name: string, seed: number) {
    this.#state = mix([...name].reduce((hash, letter) => mix(hash + letter.charCodeAt(0)), mix(seed)));
  }

  uniform(low = 0, high = 1): number {
    this.#state = (this.#state + 0x9e3779b9) | 0;
    return low + ((high - low) * mix(this.#state)) / 2 ** 32;
  }

  /** Uniform in the logarithm. */
  magnitude(low: number, high: number): number {
    return low * (high / low) ** this.uniform();
  }

  chance(probability: number): boolean {
    return this.uniform() < probability;
  }

  pick<const T>(choices: readonly T[]): T {
    return choices[Math.floor(this.uniform(0, choices.length))];
  }

  /** One entry of a table, noted by its key. */
  choose<T>(label: string, table: Readonly<Record<string, T>>): T {
    return table[this.note(label, this.pick(Object.keys(table)))];
  }

  note<T extends number | string | boolean>(label: string, value: T): T {
    this.notes.push(`${label}: ${typeof value === "number" ? Number(value.toPrecision(4)) : String(value)}`);
    return value;
  }
}

function mix(x: number): number {
  x = Math.imul(x ^ (x >>> 16), 0x85ebca6b);
  x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
  return (x ^ (x >>> 16)) >>> 0;
}
