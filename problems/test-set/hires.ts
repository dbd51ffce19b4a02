import { type PublishedProblem, slopesFromResidual } from "../problem.js";
import { TEST_SET } from "./source.js";

// Phytochrome in its red (Pr) and far-red (Pfr) forms: free, bound to receptor X, bound to both
// receptors (XX), and in complex with the enzyme E.
const SPECIES = ["Pr", "Pfr", "PrX", "PfrX", "PrXX", "PfrXX", "PfrXXE", "E"];

const TO_FAR_RED = 1.71;
const TO_RED = 0.43;
const REACTIONS: readonly (readonly [equation: string, constant: number])[] = [
  ["-> Pr", 0.0007],
  ["Pr -> Pfr", TO_FAR_RED],
  ["PrX -> PfrX", TO_FAR_RED],
  ["PrXX -> PfrXX", TO_FAR_RED],
  ["Pfr -> Pr", TO_RED],
  ["PfrX -> PrX", TO_RED],
  ["PfrXX -> PrXX", TO_RED],
  ["PfrXXE -> PrXX + E", TO_RED],
  ["Pfr -> PfrX", 8.32],
  ["PfrX -> PfrXX", 0.69],
  ["PrXX -> PrX", 0.035],
  ["PrX -> Pr", 8.32],
  ["PfrXX + E -> PfrXXE", 280],
  ["PfrXXE -> PfrXX + E", 0.69],
  ["PfrXXE -> E", 0.69],
];

const indicesOf = (side: string): number[] => (side.match(/\w+/g) ?? []).map((name) => SPECIES.indexOf(name));
const network = REACTIONS.map(([equation, constant]) => {
  const [reactants, products] = equation.split("->").map(indicesOf);
  return { constant, reactants, products };
});

function residual(_t: number, y: Float64Array, yp: Float64Array, out: Float64Array): void {
  for (let i = 0; i < SPECIES.length; i++) out[i] = yp[i];
  for (let r = 0; r < network.length; r++) {
    const { constant, reactants, products } = network[r];
    let rate = constant;
    for (let k = 0; k < reactants.length; k++) rate *= y[reactants[k]];
    for (let k = 0; k < reactants.length; k++) out[reactants[k]] += rate;
    for (let k = 0; k < products.length; k++) out[products[k]] -= rate;
  }
}

const y0 = [1, 0, 0, 0, 0, 0, 0, 0.0057];

export const hires: PublishedProblem = {
  name: "hires",
  description: "High irradiance response of plant photomorphogenesis, eight species",
  source: TEST_SET,
  index: 0,
  tSpan: [0, 321.8122],
  y0,
  yp0: slopesFromResidual(residual, y0),
  algebraic: [],
  higherIndex: [],
  breakpoints: [],
  residual,
  reference: [
    7.371312573325668e-4, 1.442485726316185e-4, 5.888729740967575e-5, 1.175651343283149e-3,
    2.386356198831331e-3, 6.238968252742796e-3, 2.849998395185769e-3, 2.850001604814231e-3,
  ],
};
