import { band, DaeSolver, gmres, ilu, type LinearSolver, sparse } from "analemma";
import { foodWeb, type FoodWebProblem } from "../../../problems/food-web.js";
import { onRequest } from "../../shared/worker.js";
import { type Frame, type Request, type SolverName, TIME_RANGE } from "./messages.js";

const FRAMES = 150;
/** The least time for which a frame is shown, in milliseconds. */
const FRAME_TIME = 30;

const SOLVERS: Record<SolverName, (web: FoodWebProblem) => LinearSolver> = {
  gmres: () => gmres({ preconditioner: ilu() }),
  sparse: () => sparse(),
  band: ({ halfBandwidth }) => band({ lower: halfBandwidth, upper: halfBandwidth }),
};

onRequest<Request, Frame>(async (request, reply) => {
  const web = foodWeb({ meshSize: request.meshSize });
  const [first, last] = TIME_RANGE;
  let milliseconds = 0;
  let start = performance.now();
  using solver = new DaeSolver({
    residual: web.residual,
    y0: web.y0,
    algebraic: web.algebraic,
    tSpan: [0, last],
    rtol: 1e-5,
    atol: 1e-5,
    linearSolver: SOLVERS[request.solver](web),
  });
  for (let frame = 1; frame <= FRAMES; frame++) {
    solver.advanceTo(last * (first / last) ** ((FRAMES - frame) / (FRAMES - 1)));
    const spent = performance.now() - start;
    milliseconds += spent;
    const { t, y, stats } = solver;
    const species = (offset: number): Float64Array =>
      new Float64Array(y.length / 2).map((_, point) => y[2 * point + offset]);
    reply({ t, fraction: frame / FRAMES, prey: species(0), predators: species(1), stats, milliseconds });
    await new Promise((resolve) => setTimeout(resolve, FRAME_TIME - spent));
    start = performance.now();
  }
});
