import { solveDae } from "analemma";
import { robertson } from "../../../problems/robertson.js";
import { element, formatCount, setText } from "../../shared/dom.js";
import { formatNumber, Plot } from "../../shared/plot.js";

const { residual, y0, tSpan } = robertson;
const solution = solveDae({ residual, y0, tSpan });
const [a, b, c] = [0, 1, 2].map((variable) => solution.series(variable));

new Plot(element("robertson", HTMLElement), {
  x: { label: "Time t", log: true, range: [1e-5, tSpan[1]] },
  y: { label: "Concentration" },
  series: [{ label: "A" }, { label: "B × 10,000" }, { label: "C" }],
}).setData(solution.t, [a, b.map((value) => 1e4 * value), c]);
setText("final", formatNumber(a[a.length - 1]));
setText("steps", formatCount(solution.stats.steps));
