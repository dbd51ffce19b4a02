import { describe, expect, test } from "vitest";
import { FAMILIES } from "../bench/trust/families/index.js";
import { within, type Trial } from "../bench/trust/family.js";
import { judge, runSeed } from "../bench/trust/judge.js";
import * as library from "../src/index.js";

/** The share of each family's runs that is taken here. `npm run bench:trust` takes them all. */
const SHARE = 0.1;

describe("models with known answers", () => {
  test.each(FAMILIES)("$name: none is wrong, and few are refused", (family) => {
    const length = Math.ceil(SHARE * family.runs);
    const outcomes = Array.from({ length }, (_, k) => runSeed(family, k + 1, library));
    expect(outcomes.filter(({ verdict }) => verdict === "wrong")).toEqual([]);
    const refused = outcomes.filter(({ verdict, direct }) => direct && verdict === "refused");
    expect(refused.length).toBeLessThanOrEqual(Math.ceil(0.05 * length));
  });
});

describe("the verdict", () => {
  const verdict = (run: Trial["run"], refusal?: Trial["refusal"]) =>
    judge({ direct: true, run, refusal }, library)[0];
  const result = (value: number) => () => [within("y", [value], [1], 1e-6, 0)];
  const refuse = () => (library.solveOde({ rhs: () => {}, y0: [1], tSpan: [0, 1], rtol: -1 }), []);

  test("on a result goes by its error", () => {
    expect([1.00009, 1.00011, NaN].map((value) => verdict(result(value)))).toEqual([
      "right",
      "wrong",
      "wrong",
    ]);
  });

  test("on a faulty input goes by the message", () => {
    expect(verdict(refuse)).toBe("refused");
    expect(verdict(refuse, { says: /rtol/ })).toBe("right");
    expect(verdict(refuse, { says: /jacobian/ })).toBe("wrong");
    expect(verdict(refuse, { says: /Error/, never: /rtol/ })).toBe("wrong");
    expect(verdict(() => [], { says: /rtol/ })).toBe("wrong");
  });
});
