import type { PublishedProblem } from "../problem.js";
import { TEST_SET } from "./source.js";

// Two point masses joined by a rigid axle hang on springs: the left one from the origin, the right
// one from a wheel that rides over a wavy road.
// Unknowns: positions (0-3), velocities (4-7) and two Lagrange multipliers.
const [LEFT_X, LEFT_Y, RIGHT_X, RIGHT_Y] = [0, 1, 2, 3];
const VELOCITY = 4;
const [GUIDE, AXLE] = [8, 9];

const AXLE_LENGTH = 1;
const REST_LENGTH = 0.5;
const MASS = 5e-4; // in units of the spring stiffness
const GRAVITY = 1;
const ROAD = { amplitude: 0.1, angularFrequency: 10 };

const springFactor = (dx: number, dy: number): number => REST_LENGTH / Math.sqrt(dx * dx + dy * dy) - 1;

function residual(t: number, y: Float64Array, yp: Float64Array, out: Float64Array): void {
  const wheelY = ROAD.amplitude * Math.sin(ROAD.angularFrequency * t);
  const wheelX = Math.sqrt(AXLE_LENGTH ** 2 - wheelY ** 2);
  const axleX = y[LEFT_X] - y[RIGHT_X];
  const axleY = y[LEFT_Y] - y[RIGHT_Y];
  const left = springFactor(y[LEFT_X], y[LEFT_Y]);
  const right = springFactor(y[RIGHT_X] - wheelX, y[RIGHT_Y] - wheelY);
  const thrust = 2 * y[AXLE];

  for (let i = 0; i < VELOCITY; i++) {
    out[i] = yp[i] - y[VELOCITY + i];
    out[VELOCITY + i] = MASS * yp[VELOCITY + i];
  }
  out[VELOCITY + LEFT_X] -= left * y[LEFT_X] + y[GUIDE] * wheelX + thrust * axleX;
  out[VELOCITY + LEFT_Y] -= left * y[LEFT_Y] + y[GUIDE] * wheelY + thrust * axleY - MASS * GRAVITY;
  out[VELOCITY + RIGHT_X] -= right * (y[RIGHT_X] - wheelX) - thrust * axleX;
  out[VELOCITY + RIGHT_Y] -= right * (y[RIGHT_Y] - wheelY) - thrust * axleY - MASS * GRAVITY;
  out[GUIDE] = wheelX * y[LEFT_X] + wheelY * y[LEFT_Y];
  out[AXLE] = axleX * axleX + axleY * axleY - AXLE_LENGTH ** 2;
}

export const caraxis: PublishedProblem = {
  name: "caraxis",
  description: "Sprung car axle on a bumpy road, with constraints on the positions",
  source: TEST_SET,
  index: 3,
  tSpan: [0, 3],
  y0: [0, 0.5, 1, 0.5, -0.5, 0, -0.5, 0, 0, 0],
  // The slopes of the multipliers do not enter F and are left at zero.
  yp0: [-0.5, 0, -0.5, 0, 0, -GRAVITY, 0, -GRAVITY, 0, 0],
  algebraic: [GUIDE, AXLE],
  higherIndex: [4, 5, 6, 7, GUIDE, AXLE], // velocities have index 2, multipliers index 3
  breakpoints: [],
  residual,
  reference: [
    4.93455784275402809122e-2, 4.96989460230171153861e-1, 1.04174252488542151681, 3.73911027265361256927e-1,
    -7.7058368404097235797e-2, 7.44686658723778553466e-3, 1.75568157537232222276e-2,
    7.70341043779251976443e-1, -4.73688659084893324729e-3, -1.10468033125734368808e-3,
  ],
};
