// The heat equation with its residual in AssemblyScript. A project would run the compiler in its build instead.
import { readFileSync } from "node:fs";
import { gmres, ilu, loadCompiled, solveDae } from "analemma";
import asc from "assemblyscript/asc";

const flags = "-O3 --runtime stub --importMemory --sharedMemory --maximumMemory 65536 --enable simd,threads";
const { error } = await asc.main(["examples/assembly/heat.ts", "-o", "build/heat.wasm", ...flags.split(" ")]);
if (error) throw error;

const side = 101;
const wave = (index: number): number => Math.sin((Math.PI * index) / (side - 1));
const model = loadCompiled(readFileSync("build/heat.wasm"));
const { y } = solveDae({
  residual: model.residual(),
  y0: Array.from({ length: side * side }, (_, i) => wave(i % side) * wave(Math.floor(i / side))),
  tSpan: [0, 0.1],
  tEval: [0.1],
  linearSolver: gmres({ preconditioner: ilu() }),
});
model.dispose();

console.log("At the centre:", y[0][(side * side - 1) / 2].toFixed(4)); // => At the centre: 0.1389
console.log("exp(−2π²t):", Math.exp(-0.2 * Math.PI ** 2).toFixed(4)); // => exp(−2π²t): 0.1389
