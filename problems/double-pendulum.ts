import type { DaeOptions } from "../src/index.js";

// Two bobs of 1 kg on two rods of 1 m, in Cartesian coordinates, above a smooth floor that only the outer bob
// can reach. The state is x₁, z₁, x₂, z₂, their velocities, the two tensions and the floor's force.
export const GRAVITY = 9.81;
export const FLOOR = -1.6;
const COORDINATES = 4;
const HEIGHT = 3;
export const RISE = COORDINATES + HEIGHT;
const TENSIONS = 8;
const SUPPORT = 10;

/** The places in `params` of the coefficient of restitution, and of 1 while the bob is on the floor. */
export const RESTITUTION = 0;
export const SLIDING = 1;
/** The place of the impact in `events`; the other event is the lift-off. */
export const IMPACT = 0;

/** A constraint g = 0 is held by g″ + 2σg′ + σ²g = 0, which has index 1 and never drifts. This is σ. */
const RECOVERY_RATE = 20;
/** A slower rebound, in m/s, ends the bouncing, whose impacts would otherwise pile up without end. */
const LEAST_REBOUND = 0.05;
/** Each event fires this far beyond its zero, in m and N, so that it starts strictly on the near side. */
const DEPTH_MARGIN = 1e-8;
const FORCE_MARGIN = 1e-3;

function residual(_t: number, y: Float64Array, yp: Float64Array, out: Float64Array, p: Float64Array): void {
  const [x1, z1, x2, z2, u1, w1, u2, w2, inner, outer, support] = y;
  const dx = x2 - x1;
  const dz = z2 - z1;
  const du = u2 - u1;
  const dw = w2 - w1;
  // The constraints read the accelerations from the forces: in y′, a short step would magnify rounding errors.
  const ax1 = outer * dx - inner * x1;
  const az1 = outer * dz - inner * z1 - GRAVITY;
  const ax2 = -outer * dx;
  const az2 = support - outer * dz - GRAVITY;
  for (let i = 0; i < COORDINATES; i++) out[i] = yp[i] - y[COORDINATES + i];
  out[4] = yp[4] - ax1;
  out[5] = yp[5] - az1;
  out[6] = yp[6] - ax2;
  out[7] = yp[7] - az2;
  out[8] = hold((x1 * x1 + z1 * z1 - 1) / 2, x1 * u1 + z1 * w1, x1 * ax1 + z1 * az1 + u1 * u1 + w1 * w1);
  out[9] = hold(
    (dx * dx + dz * dz - 1) / 2,
    dx * du + dz * dw,
    dx * (ax2 - ax1) + dz * (az2 - az1) + du * du + dw * dw,
  );
  out[10] = p[SLIDING] ? hold(z2 - FLOOR, w2, az2) : support;
}

function hold(value: number, slope: number, curvature: number): number {
  return curvature + RECOVERY_RATE * (2 * slope + RECOVERY_RATE * value);
}

/** `free` plus the pulls of the rods that make G·result + `offsets` zero, where G is the rods' Jacobian. */
function withRods(y: Float64Array, free: readonly number[], offsets = [0, 0]): number[] {
  const [x1, z1, x2, z2] = y;
  const rows = [
    [x1, z1, 0, 0],
    [x1 - x2, z1 - z2, x2 - x1, z2 - z1],
  ];
  const dot = (a: readonly number[], b: readonly number[]): number =>
    a.reduce((sum, x, i) => sum + x * b[i], 0);
  const [first, second] = rows.map((row, k) => dot(row, free) + offsets[k]);
  const [a, b, c] = [dot(rows[0], rows[0]), dot(rows[0], rows[1]), dot(rows[1], rows[1])];
  const pulls = [c * first - b * second, a * second - b * first].map((x) => x / (a * c - b * b));
  return free.map((x, i) => x - pulls[0] * rows[0][i] - pulls[1] * rows[1][i]);
}

/** Puts the bob on the floor, rising at `speed`, by a vertical impulse and the rods' response to it. */
function push(y: Float64Array, speed: number): void {
  const response = withRods(y, [0, 0, 0, 1]);
  const lift = (FLOOR - y[HEIGHT]) / response[HEIGHT];
  const impulse = (speed - y[RISE]) / response[HEIGHT];
  response.forEach((share, i) => {
    y[i] += lift * share;
    y[COORDINATES + i] += impulse * share;
  });
}

/** Whether the outer bob would accelerate downwards without the floor. */
function pressesDown(y: Float64Array): boolean {
  const [u1, w1, u2, w2] = y.subarray(COORDINATES);
  const centripetal = [u1 * u1 + w1 * w1, (u2 - u1) ** 2 + (w2 - w1) ** 2];
  return withRods(y, [0, -GRAVITY, 0, -GRAVITY], centripetal)[HEIGHT] < 0;
}

/** Kinetic and potential energy in joules, the latter from the height of the floor. */
export function energies([, z1, , z2, u1, w1, u2, w2]: Float64Array): [number, number] {
  return [(u1 * u1 + w1 * w1 + u2 * u2 + w2 * w2) / 2, GRAVITY * (z1 + z2 - 2 * FLOOR)];
}

/** Released at rest with both rods in line, at `angle` from the downward vertical. It can run for ever. */
export function doublePendulum(angle: number, restitution: number): DaeOptions {
  const [x, z] = [Math.sin(angle), -Math.cos(angle)];
  return {
    residual,
    y0: [x, z, 2 * x, 2 * z, 0, 0, 0, 0, 0, 0, 0],
    algebraic: [TENSIONS, TENSIONS + 1, SUPPORT],
    params: [restitution, 0],
    tSpan: [0, Infinity],
    rtol: 1e-9,
    atol: 1e-9,
    excludeFromError: "algebraic",
    events: [
      {
        value: (_t, y, _yp, p) => (p[SLIDING] ? 1 : y[HEIGHT] - FLOOR + DEPTH_MARGIN),
        direction: -1,
        apply(_t, y, _yp, p) {
          const rebound = -p[RESTITUTION] * y[RISE];
          const settles = rebound < LEAST_REBOUND;
          push(y, settles ? 0 : rebound);
          p[SLIDING] = Number(settles && pressesDown(y));
        },
      },
      {
        value: (_t, y, _yp, p) => (p[SLIDING] ? y[SUPPORT] + FORCE_MARGIN : 1),
        direction: -1,
        apply(_t, y, _yp, p) {
          push(y, 0);
          p[SLIDING] = 0;
        },
      },
    ],
  };
}
