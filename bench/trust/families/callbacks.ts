import type { Vec } from "../../../src/index.js";
import type { Family, Library } from "../family.js";

/** A callback that writes nothing. */
type Spoilt = () => unknown;

/** y′ = −p·y in each form, with a callback that a call may put in the place of one of its own. */
function calls(library: Library, size: number, spoilt: Spoilt): Record<string, () => unknown> {
  const y0 = new Float64Array(size).fill(1);
  const common = { y0, tSpan: [0, 1] as const, params: [1] };
  const ode = {
    ...common,
    rhs: (_t: number, y: Vec, out: Vec, p: Vec) => y.forEach((v, i) => (out[i] = -p[0] * v)),
  };
  const dae = {
    ...common,
    residual: (_t: number, y: Vec, yp: Vec, out: Vec, p: Vec) =>
      y.forEach((v, i) => (out[i] = yp[i] + p[0] * v)),
  };
  const root = {
    u0: y0,
    params: [2],
    residual: (u: Vec, out: Vec, p: Vec) => u.forEach((v, i) => (out[i] = v ** 3 - p[0])),
  };
  const terminal = (y: Vec) => y[0];
  const { solveDae, solveOde, solveNonlinear, daeGradient, odeGradient, nonlinearGradient, gmres } = library;
  const solve: (r: Vec, z: Vec) => void = spoilt;
  const own = { name: "mine", create: () => ({ solve }) };
  const preconditioned = gmres({ preconditioner: { solve: spoilt } });
  const quadrature = { size, integrand: spoilt };
  // The first word is what the error must name.
  return {
    "residual of a DAE": () => solveDae({ ...dae, residual: spoilt }),
    "residual of a root": () => solveNonlinear({ ...root, residual: spoilt }),
    "residual of a start": () => library.consistentInitialConditions({ ...dae, residual: spoilt }),
    "residual of a DAE's sensitivity": () => solveDae({ ...dae, sensitivity: { residual: spoilt } }),
    "residual of a root's sensitivity": () => solveNonlinear({ ...root, sensitivity: { residual: spoilt } }),
    "rhs of an ODE": () => solveOde({ ...ode, rhs: spoilt }),
    "rhs under Adams": () => solveOde({ ...ode, method: "adams", rhs: spoilt }),
    "rhs of a sensitivity": () => solveOde({ ...ode, sensitivity: { rhs: spoilt } }),
    "jacobian of a DAE": () => solveDae({ ...dae, jacobian: spoilt }),
    "jacobian of an ODE": () => solveOde({ ...ode, jacobian: spoilt }),
    "jacobian of a root": () => solveNonlinear({ ...root, jacobian: spoilt }),
    "jacobianTimes of a DAE": () => solveDae({ ...dae, linearSolver: gmres(), jacobianTimes: spoilt }),
    "jacobianTimes of an ODE": () => solveOde({ ...ode, linearSolver: gmres(), jacobianTimes: spoilt }),
    "jacobianTimes of a root": () =>
      solveNonlinear({ ...root, linearSolver: gmres(), jacobianTimes: spoilt }),
    "errorWeights of a DAE": () => solveDae({ ...dae, errorWeights: spoilt }),
    "errorWeights of an ODE": () => solveOde({ ...ode, errorWeights: spoilt }),
    "integrand of a DAE": () => solveDae({ ...dae, quadrature }),
    "integrand of an ODE": () => solveOde({ ...ode, quadrature }),
    "preconditioner of a DAE": () => solveDae({ ...dae, linearSolver: preconditioned }),
    "preconditioner of an ODE": () => solveOde({ ...ode, linearSolver: preconditioned }),
    "preconditioner of a root": () => solveNonlinear({ ...root, linearSolver: preconditioned }),
    "linear.?solver of a DAE": () => solveDae({ ...dae, linearSolver: own }),
    "linear.?solver of an ODE": () => solveOde({ ...ode, linearSolver: own }),
    "linear.?solver of a root": () => solveNonlinear({ ...root, linearSolver: own }),
    "reaction of a preconditioner": () => {
      const preconditioner = library.reactionTransport({ reaction: spoilt, blockSize: 1 });
      return solveDae({ ...dae, linearSolver: gmres({ preconditioner }) });
    },
    "transport of a preconditioner": () => {
      const preconditioner = library.reactionTransport({ transport: spoilt });
      return solveDae({ ...dae, linearSolver: gmres({ preconditioner }) });
    },
    "localResidual of a preconditioner": () => {
      const preconditioner = library.bandBlockDiagonal({ lower: 0, upper: 0, localResidual: spoilt });
      return solveDae({ ...dae, linearSolver: gmres({ preconditioner }) });
    },
    "terminalGradient of a DAE": () =>
      daeGradient({ ...dae, objective: { terminal, terminalGradient: spoilt } }),
    "terminalGradient of a root": () =>
      nonlinearGradient({ ...root, objective: { terminal, terminalGradient: spoilt } }),
    "integrandGradient of an ODE": () =>
      odeGradient({ ...ode, objective: { integrand: (_t, y) => y[0], integrandGradient: spoilt } }),
    "lossGradient of an ODE": () =>
      odeGradient({
        ...ode,
        objective: { samples: { t: [0.5], loss: (_k, y) => y[0], lossGradient: spoilt } },
      }),
    "parameterGradient of a DAE": () =>
      daeGradient({ ...dae, objective: { terminal }, parameterGradient: spoilt }),
    "parameterGradient of an ODE": () =>
      odeGradient({ ...ode, objective: { terminal }, parameterGradient: spoilt }),
    "parameterGradient of a root": () =>
      nonlinearGradient({ ...root, objective: { terminal }, parameterGradient: spoilt }),
  };
}

export const callbacks: Family = {
  name: "callbacks",
  title: "Each callback that should write `out` returns its result, or is async",
  runs: 200,
  draw(random, library) {
    const size = random.note("size", random.pick([1, 2, 5, 40]));
    const spoilt = random.choose<Spoilt>("it returns", {
      "an array": () => Array<number>(size).fill(1),
      "a Float64Array": () => new Float64Array(size).fill(1),
      "a promise": () => Promise.resolve(),
    });
    const table = calls(library, size, spoilt);
    const name = random.note("callback", random.pick(Object.keys(table)));
    const says = new RegExp(`^(?=.*${name.split(" ")[0]})(?=.*(return|async|promise))`, "i");
    return { direct: false, refusal: { says }, run: () => (table[name](), []) };
  },
};

export const shortStart: Family = {
  name: "short-start",
  title: "Equations that write or read past the end of `y0`",
  runs: 60,
  draw(random, library) {
    const size = random.note("size", random.pick([1, 2, 3, 8, 41, 300]));
    const past = size + random.note("past the end by", random.pick([0, 0, 1]));
    const writes = random.note("writes", random.chance(0.5));
    const y0 = new Float64Array(size).fill(1);
    function equations(y: Vec, out: Vec, yp?: Vec): void {
      for (let i = 0; i < size; i++) out[i] = 2 - y[i] - (yp?.[i] ?? 0);
      for (let i = size; i <= past; i++) {
        if (writes) out[i] = y[0] - 5;
        else out[size - 1] += y[i];
      }
    }
    const call = random.choose<() => unknown>("call", {
      solveDae: () =>
        library.solveDae({ residual: (_t, y, yp, out) => equations(y, out, yp), y0, tSpan: [0, 1] }),
      solveOde: () => library.solveOde({ rhs: (_t, y, out) => equations(y, out), y0, tSpan: [0, 1] }),
      solveNonlinear: () => library.solveNonlinear({ residual: (u, out) => equations(u, out), u0: y0 }),
    });
    const says = new RegExp(`^(?=.*[yu]0)(?=.*\\[(${size}|${past})\\])`);
    return { direct: false, refusal: { says }, run: () => (call(), []) };
  },
};
