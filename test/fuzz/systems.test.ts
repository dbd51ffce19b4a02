import { expect, test } from "vitest";
import { randomSystem, solveSystem } from "./systems.js";

const SYSTEMS = 300;

/** With FUZZ_SECONDS the test goes on for that long, from FUZZ_SEED or else from a fresh seed. */
const seconds = Number(process.env.FUZZ_SECONDS ?? 0);
const firstSeed = Number(process.env.FUZZ_SEED ?? (seconds > 0 ? Math.floor(Math.random() * 2 ** 31) : 1));

test(
  "random index-1 systems are solved to within 100 tolerances",
  { timeout: 1000 * (seconds + 300) },
  () => {
    const end = Date.now() + 1000 * seconds;
    const faults: string[] = [];
    let count = 0;
    let worst = 0;
    for (; seconds > 0 ? Date.now() < end : count < SYSTEMS; count++) {
      const system = randomSystem(firstSeed + count);
      try {
        const error = solveSystem(system);
        worst = Math.max(worst, error);
        if (!(error <= 100)) faults.push(`${system.description} is off by ${error} tolerances`);
      } catch (error) {
        faults.push(`${system.description} fails with ${String(error)}`);
      }
    }
    if (seconds > 0) console.log(`${count} systems from seed ${firstSeed}: at worst ${worst} tolerances`);
    expect(faults).toEqual([]);
  },
);
