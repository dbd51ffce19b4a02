export interface Example {
  readonly title: string;
  readonly equations: readonly string[];
  readonly logTime: boolean;
  readonly source: string;
}

export const EXAMPLES: readonly Example[] = [
  {
    title: "Robertson's reactions",
    equations: ["a′ = −0.04 a + 10⁴ b c", "b′ = 0.04 a − 10⁴ b c − 3·10⁷ b²", "0 = a + b + c − 1"],
    logTime: true,
    source: `// Three reactions, with rates from 0.04 to 3e7.
// The last equation conserves mass.
return {
  names: ["a", "b", "c"],
  residual(t, [a, b, c], yp, out) {
    const slow = 0.04 * a - 1e4 * b * c;
    const fast = 3e7 * b * b;
    out[0] = yp[0] + slow;
    out[1] = yp[1] - slow + fast;
    out[2] = a + b + c - 1;
  },
  y0: [1, 0, 0],
  tSpan: [0, 4e7],
  rtol: 1e-6,
  atol: [1e-10, 1e-14, 1e-10],
};
`,
  },
  {
    title: "Bouncing ball (events)",
    equations: ["h′ = v", "v′ = −9.81", "h = 0: v ← −0.8 v"],
    logTime: false,
    source: `// The solver finds each impact, and restarts.
const gravity = 9.81;
const restitution = 0.8;

return {
  names: ["height", "velocity"],
  residual(t, [height, velocity], yp, out) {
    out[0] = yp[0] - velocity;
    out[1] = yp[1] + gravity;
  },
  events: [
    {
      value: (t, [height]) => height,
      direction: -1,
      apply(t, y) {
        y[1] *= -restitution;
      },
    },
  ],
  y0: [10, 0],
  tSpan: [0, 9],
  maxStep: 0.05,
};
`,
  },
  {
    title: "Pendulum (index 2)",
    equations: ["x′ = u", "z′ = w", "u′ = −λ x", "w′ = −λ z − 1", "0 = x u + z w"],
    logTime: false,
    source: `// The velocity stays at right angles to the rod.
// No equation gives the tension: it has index 2,
// so it is left out of the error test.
const period = 7.4162987;

return {
  names: ["x", "z", "u", "w", "tension"],
  residual(t, [x, z, u, w, tension], yp, out) {
    out[0] = yp[0] - u;
    out[1] = yp[1] - w;
    out[2] = yp[2] + tension * x;
    out[3] = yp[3] + tension * z + 1;
    out[4] = x * u + z * w;
  },
  y0: [1, 0, 0, 0, 0],
  tSpan: [0, 2 * period],
  excludeFromError: "algebraic",
};
`,
  },
  {
    title: "Heated rod (200 variables)",
    equations: ["∂u/∂t = ∂²u/∂x²", "u(0, t) = 1", "u(1, t) = 0"],
    logTime: true,
    source: `// u_t = u_xx, hot at one end and cold at the other.
// \`analemma\` holds the package's exports.
const n = 200;
const dx = 1 / (n + 1);

return {
  residual(t, u, up, out) {
    for (let i = 0; i < n; i++) {
      const left = i > 0 ? u[i - 1] : 1;
      const right = i < n - 1 ? u[i + 1] : 0;
      const curve = left - 2 * u[i] + right;
      out[i] = up[i] - curve / dx ** 2;
    }
  },
  y0: new Float64Array(n),
  tSpan: [0, 2],
  linearSolver: analemma.band({
    lower: 1,
    upper: 1,
  }),
};
`,
  },
  {
    title: "Cooling, with a mistake",
    equations: ["T′ = −T⁴/3", "T(0) = 1"],
    logTime: false,
    source: `// A body radiates heat. One sign is wrong, so it
// heats itself, and the solution blows up.
// Run it, then change "- loss" to "+ loss".
return {
  names: ["temperature"],
  residual(t, [temperature], yp, out) {
    const loss = temperature ** 4 / 3;
    out[0] = yp[0] - loss;
  },
  y0: [1],
  tSpan: [0, 7],
};
`,
  },
];
