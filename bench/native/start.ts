import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { BUILD } from "./peer.js";

/** The best elapsed seconds of a whole process. */
export interface StartResult {
  readonly empty: number;
  readonly solving: number;
}

const PROGRAMS = {
  empty: "",
  solving: `import { solveDae } from "analemma";
solveDae({
  residual(t, y, yp, out) {
    out[0] = yp[0] + 0.04 * y[0] - 1e4 * y[1] * y[2];
    out[1] = yp[1] - 0.04 * y[0] + 1e4 * y[1] * y[2] + 3e7 * y[1] ** 2;
    out[2] = y[0] + y[1] + y[2] - 1;
  },
  y0: [1, 0, 0],
  tSpan: [0, 4e5],
});
`,
};

export function raceStart(rounds: number): StartResult {
  const best = { empty: Infinity, solving: Infinity };
  const names = ["empty", "solving"] as const;
  for (const name of names) writeFileSync(`${BUILD}/${name}.mjs`, PROGRAMS[name]);
  // Extra certificates are read at every start, which would pad both times and flatter their ratio.
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined, NODE_OPTIONS: undefined };
  for (let round = 0; round < rounds; round++) {
    for (const name of names) {
      const start = performance.now();
      execFileSync(process.execPath, [`${BUILD}/${name}.mjs`], { env });
      best[name] = Math.min(best[name], (performance.now() - start) / 1000);
    }
  }
  return best;
}
