import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { get } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { KEPT_EVENTS, Simulation } from "../demo/pages/mechanism/simulation.js";
import { serveSite } from "../demo/tools/serve.js";
import { energies, FLOOR } from "../problems/double-pendulum.js";

const releases = [0, 0.3, 0.9, 1].flatMap((restitution) =>
  [45, 120, 175].map((degrees) => ({ restitution, degrees })),
);

test.for(releases)(
  "the pendulum lasts from $degrees° with restitution $restitution",
  ({ restitution, degrees }) => {
    const simulation = new Simulation((degrees * Math.PI) / 180, restitution);
    const { solver } = simulation;
    onTestFinished(() => solver.dispose());
    const energy = () => energies(solver.y).reduce((a, b) => a + b);
    const start = energy();
    for (let before = start; solver.t < 120; before = energy()) {
      simulation.advance(0.1);
      const [x1, z1, x2, z2] = solver.y;
      expect(z2).toBeGreaterThan(FLOOR - 1e-7);
      expect(Math.abs(Math.hypot(x1, z1) - 1) + Math.abs(Math.hypot(x2 - x1, z2 - z1) - 1)).toBeLessThan(
        1e-6,
      );
      expect(energy()).toBeLessThan(before + 1e-4);
    }
    if (restitution === 1) expect(energy()).toBeCloseTo(start, 2);
    expect(simulation.eventCount).toBeGreaterThan(0);
    expect(simulation.happenings.length).toBeLessThanOrEqual(KEPT_EVENTS);
    expect(simulation.samples.length).toBeLessThan(2000);
  },
);

test("the server gives the files of its folder and no others", async () => {
  const parent = mkdtempSync(join(tmpdir(), "analemma-serve-"));
  mkdirSync(join(parent, "site"));
  writeFileSync(join(parent, "site/index.html"), "inside");
  writeFileSync(join(parent, "outside.txt"), "outside");
  const site = await serveSite(join(parent, "site"));
  onTestFinished(() => {
    site.close();
    rmSync(parent, { recursive: true });
  });
  // Unlike fetch, this sends a path as it is written.
  const status = (path: string) =>
    new Promise((resolve, reject) => {
      get(site.url, { path }, (response) => resolve(response.resume().statusCode)).on("error", reject);
    });
  for (const path of ["/", "/index.html?query"]) expect(await status(path)).toBe(200);
  for (const path of ["/../outside.txt", "/..%2foutside.txt", "/%"]) expect(await status(path)).toBe(404);
});
