// Programs that go wrong on the last rank alone, in the way that the first argument names.
import { solveDae } from "../../../src/index.js";
import { world } from "./support.js";

const { rank, size } = world;
const last = rank === size - 1;
const halo = new Float64Array(1);

function solve(throws: boolean): void {
  solveDae({
    residual(t, y, yp, out) {
      if (throws && t > 0.5) throw new Error("out of range");
      world.sendReceive(y, rank - 1, halo, rank + 1);
      out[0] = yp[0] + y[0] - halo[0];
    },
    y0: [1],
    tSpan: [0, 1],
    communicator: world,
  });
}

const endings: Record<string, () => void> = {
  throws: () => solve(last),
  catches() {
    try {
      solve(last);
    } catch (error) {
      console.error(String(error));
      // Other work, which would keep the process alive.
      setInterval(() => undefined, 1000);
    }
  },
  crashes() {
    if (last) throw new Error("no input file");
    solve(false);
  },
  leaves: () => last || solve(false),
  deserts() {
    for (let count = last ? 1 : 2; count > 0; count--)
      world.sendReceive(Float64Array.of(1), rank - 1, halo, rank + 1);
  },
  strays: () => console.log(world.allReduce(1, last ? "max" : "sum")),
  overflows: () => console.log(world.allReduce(new Float64Array(last ? 100 : 1))),
  miscounts: () => world.sendReceive(new Float64Array(2), rank - 1, halo, rank + 1),
};
endings[process.argv[2]]();
