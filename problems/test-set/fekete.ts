import { type PublishedProblem, slopesFromResidual } from "../problem.js";
import { TEST_SET } from "./source.js";

// Mutually repelling points slide with friction on the unit sphere until they come to rest.
// Unknowns: positions, velocities, the multipliers that keep the points on the sphere, and the
// multipliers that stabilize the constraint (zero along the exact solution).
const POINTS = 20;
const VELOCITY = 3 * POINTS;
const NORMAL_FORCE = 6 * POINTS;
const STABILIZER = 7 * POINTS;
const SIZE = 8 * POINTS;
const FRICTION = 0.5;

// The points start evenly spaced on four circles; angles are in units of pi.
const RINGS = [
  { count: 3, latitude: 3 / 8, firstLongitude: 2 / 3 + 1 / 13 },
  { count: 7, latitude: 1 / 8, firstLongitude: 2 / 7 + 1 / 29 },
  { count: 6, latitude: -2 / 15, firstLongitude: 2 / 6 + 1 / 7 },
  { count: 4, latitude: -3 / 10, firstLongitude: 1 / 17 },
];

function residual(_t: number, y: Float64Array, yp: Float64Array, out: Float64Array): void {
  for (let point = 0; point < POINTS; point++) {
    let radiusSquared = 0;
    let radialSpeed = 0;
    for (let i = 3 * point; i < 3 * point + 3; i++) {
      const position = y[i];
      const velocity = y[VELOCITY + i];
      out[i] = yp[i] - velocity - 2 * y[STABILIZER + point] * position;
      out[VELOCITY + i] = yp[VELOCITY + i] + FRICTION * velocity - 2 * y[NORMAL_FORCE + point] * position;
      radiusSquared += position * position;
      radialSpeed += position * velocity;
    }
    out[NORMAL_FORCE + point] = radiusSquared - 1;
    out[STABILIZER + point] = 2 * radialSpeed;
  }
  for (let a = 0; a < VELOCITY; a += 3) {
    for (let b = a + 3; b < VELOCITY; b += 3) {
      const distanceSquared = (y[a] - y[b]) ** 2 + (y[a + 1] - y[b + 1]) ** 2 + (y[a + 2] - y[b + 2]) ** 2;
      for (let axis = 0; axis < 3; axis++) {
        const repulsion = (y[a + axis] - y[b + axis]) / distanceSquared;
        out[VELOCITY + a + axis] -= repulsion;
        out[VELOCITY + b + axis] += repulsion;
      }
    }
  }
}

const positions = RINGS.flatMap(({ count, latitude, firstLongitude }) =>
  Array.from({ length: count }, (_, k) => {
    const longitude = Math.PI * (firstLongitude + (2 * k) / count);
    const radius = Math.cos(Math.PI * latitude);
    return [radius * Math.cos(longitude), radius * Math.sin(longitude), Math.sin(Math.PI * latitude)];
  }).flat(),
);

// On the unit sphere every other point pushes outward with a force of exactly 1/2.
const y0 = Array.from({ length: SIZE }, (_, i) => positions[i] ?? 0).fill(
  -(POINTS - 1) / 4,
  NORMAL_FORCE,
  STABILIZER,
);
const multipliers = Array.from({ length: 2 * POINTS }, (_, k) => NORMAL_FORCE + k);

export const fekete: PublishedProblem = {
  name: "fekete",
  description: "Twenty repelling points settling on a sphere, in stabilized index-2 form",
  source: TEST_SET,
  index: 2,
  tSpan: [0, 1000],
  y0,
  yp0: slopesFromResidual(residual, y0, multipliers),
  algebraic: multipliers,
  higherIndex: multipliers,
  breakpoints: [],
  residual,
  reference: [
    -4.070263380333202e-1, 3.463758772791802e-1, 8.451942450030429e-1, 7.752934752521549e-2,
    -2.628662719972299e-1, 9.617122871829146e-1, 7.100577833343567e-1, 1.21294805558612e-1,
    6.936177005172217e-1, 2.348267744557627e-1, 7.449277976923311e-1, 6.244509285956391e-1,
    -4.341114738782885e-1, 8.785430442262876e-1, 1.99272044423766e-1, -9.515059600312596e-1,
    2.203508762787005e-1, 2.146669498274008e-1, -6.385191643609878e-1, -4.310833259390688e-1,
    6.375425027722121e-1, -1.464175087914336e-1, -9.380871635228862e-1, 3.13933729874469e-1,
    5.666974065069942e-1, -6.739221885076542e-1, 4.740073135462156e-1, 9.843259538440293e-1,
    -1.696995357819996e-1, -4.80050429060909e-2, 1.464175087914331e-1, 9.380871635228875e-1,
    -3.139337298744656e-1, -7.092757549979014e-1, 5.264062637139616e-1, -4.688542938854929e-1,
    -8.665731819284478e-1, -4.813878059756024e-1, -1.315929352982178e-1, -2.347897778700538e-1,
    -8.59434040801313e-1, -4.541441287957579e-1, 5.530976940074118e-1, -7.674370265615124e-1,
    -3.242273140037833e-1, 7.711050969896927e-1, 6.357041816577034e-1, 3.573685519777001e-2,
    7.103951209379591e-1, 2.403570431280519e-1, -6.614886725910596e-1, -3.03820873873566e-2,
    4.501923293640461e-1, -8.924145871442046e-1, -5.772996158107093e-1, -1.766763414971813e-1,
    -7.971892020969544e-1, 2.414481766969039e-1, -3.416456818373135e-1, -9.08284650344625e-1,
    2.409619682166627e-16, -1.139818460497816e-16, 1.627536276556335e-16, 1.745651819597609e-16,
    -1.914278710633076e-16, -6.639600671806291e-17, 1.708576733899083e-16, -2.277602521390053e-16,
    -1.350782790950654e-16, 2.411941341109454e-16, -1.438238671800488e-16, 8.087033550666644e-17,
    1.618239105233347e-16, 1.837556152070701e-17, 2.715177369929503e-16, 7.930078658689191e-17,
    7.482020588342764e-17, 2.746974939098084e-16, 8.849338913035911e-17, -5.940734725324115e-17,
    4.84598405688991e-17, -3.72883524815562e-17, -4.600332954062859e-17, -1.548568884846698e-16,
    2.507541692375411e-17, -1.560155223230823e-16, -2.517946296860555e-16, -3.73977936150247e-17,
    -1.38166362088502e-16, -2.784051540342329e-16, 6.624397102887671e-17, 4.22620748888312e-17,
    1.57182177229661e-16, -4.112243677286995e-17, 1.939960344265876e-16, 2.800184977692136e-16,
    -9.189023375328813e-17, 1.392943179389155e-16, 9.556003995587458e-17, -2.234188557495892e-16,
    1.276804778190781e-16, -1.26119621146395e-16, -1.887754149742397e-16, -2.140788698695373e-17,
    -2.713591291421657e-16, 1.107887633060814e-16, -1.31844371563134e-16, -4.521275683078691e-17,
    -1.277688851278605e-16, 4.850914012115388e-17, -1.195891666741192e-16, -1.56964165384375e-16,
    1.856239009452638e-16, 9.898466095646496e-17, -2.068030800303723e-16, 2.451470336752085e-16,
    9.542986459336358e-17, -2.456074075580993e-16, 1.5324754806618e-16, -1.229326332276474e-16, -4.75,
    -4.750000000000001, -4.75, -4.75, -4.75, -4.75, -4.75, -4.75, -4.75, -4.75, -4.750000000000001,
    -4.750000000000001, -4.75, -4.75, -4.75, -4.75, -4.749999999999999, -4.75, -4.75, -4.75,
    -3.537526598492654e-20, 2.338193888161182e-19, -3.267771993164953e-19, 2.915679914072042e-19,
    1.965183195887647e-19, -6.224992924096233e-20, -1.715878416756298e-19, -2.704741705248803e-19,
    3.008700893194513e-19, -2.703121624910402e-19, 4.243755291982164e-19, 2.862063003949612e-19,
    1.222125408406218e-20, -4.958862706817728e-19, -7.070673036251212e-19, -4.454983024194383e-19,
    -1.125384872521777e-19, 1.512898724592511e-19, -6.163704221424137e-20, 6.255426995473074e-20,
  ],
};
