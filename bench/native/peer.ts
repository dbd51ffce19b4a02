// Compiles the C driver against an install of SUNDIALS, and talks to it.
import { spawn, spawnSync } from "node:child_process";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";

export const BUILD = "build/native";
const SOURCES = "bench/native/c";
const SHARED_SOURCES = ["main.c", "models.c", "linear.c", "sparse.c", "machine.c"];

/**
 * The solvers of SUNDIALS. Each is the name of its library, of the file in `SOURCES` that calls it, and of its
 * blocks in the manual.
 */
export const PEER_SOLVERS = ["ida", "cvode", "kinsol", "idas"] as const;
export type PeerSolver = (typeof PEER_SOLVERS)[number];
export type Settings = Readonly<Record<string, string | number>>;

/** A reason not to run, for the user to read. */
export class Refusal extends Error {}

/** An unoptimised vector operation is some ten times slower than the driver's own loop. */
const MAX_SLOWDOWN = 3;

export interface PeerBuild {
  readonly version: string;
  readonly compiler: string;
  /** Its own description; empty where it is not installed. */
  readonly openBlas: string;
}

function install(): { include: string; library: string } {
  const prefix = process.env.SUNDIALS_PREFIX;
  if (!prefix) {
    throw new Refusal(
      "There is no peer to compare with.\nSet SUNDIALS_PREFIX to an install of SUNDIALS 7, " +
        "with KLU and 32-bit indices, that is optimised for this processor.",
    );
  }
  const include = resolve(prefix, "include");
  const library = ["lib", "lib64"].map((name) => resolve(prefix, name)).find(existsSync);
  if (!library || !existsSync(join(include, "sundials/sundials_config.h"))) {
    throw new Refusal(`SUNDIALS_PREFIX is ${prefix}, which holds no install of SUNDIALS.`);
  }
  return { include, library };
}

function configured(macro: string): string {
  const header = readFileSync(join(install().include, "sundials/sundials_config.h"), "utf8");
  return new RegExp(`^#define ${macro} "(.*)"`, "m").exec(header)?.[1] ?? "";
}

/** The install's CMake package records where it found KLU. */
function kluIncludes(library: string): string[] {
  const file = join(library, "cmake/sundials/SUNDIALSConfig.cmake");
  const text = existsSync(file) ? readFileSync(file, "utf8") : "";
  return [...text.matchAll(/INTERFACE_INCLUDE_DIRECTORIES\s+"([^"$]+)"/g)].map(([, path]) => `-I${path}`);
}

function compile(solver: PeerSolver): string {
  const { include, library } = install();
  const program = resolve(BUILD, solver);
  const libraries = [solver, "sunlinsolklu", "sunmatrixsparse", "nvecserial", "core"];
  const command = [
    ...["-O3", "-march=native", "-o", program, `-I${include}`, ...kluIncludes(library)],
    ...(process.env.CFLAGS?.split(/\s+/).filter(Boolean) ?? []),
    ...[...SHARED_SOURCES, `${solver}.c`].map((name) => join(SOURCES, name)),
    ...[`-L${library}`, `-Wl,-rpath,${library}`, ...libraries.map((name) => `-lsundials_${name}`)],
    ...["-lklu", "-ldl", "-lm"],
  ];
  const inputs = [...readdirSync(SOURCES).map((name) => join(SOURCES, name)), library];
  const stamp = JSON.stringify([command, inputs.map((path) => statSync(path).mtimeMs)]);
  const stampFile = `${program}.stamp`;
  if (existsSync(stampFile) && readFileSync(stampFile, "utf8") === stamp) return program;
  mkdirSync(BUILD, { recursive: true });
  rmSync(stampFile, { force: true });
  if (spawnSync("cc", command, { stdio: "inherit" }).status !== 0) {
    throw new Refusal("The driver does not compile. It needs cc, and KLU; CFLAGS can add folders to search.");
  }
  writeFileSync(stampFile, stamp);
  return program;
}

/** A running driver. It stays alive between requests, so that it is as warm as this process. */
export class Peer {
  private readonly folder: string;
  private readonly child;
  private readonly lines: AsyncIterator<string, undefined>;

  constructor(solver: PeerSolver) {
    const program = compile(solver);
    this.folder = mkdtempSync(join(BUILD, "run-"));
    this.child = spawn(program, {
      cwd: this.folder,
      env: { ...process.env, OPENBLAS_NUM_THREADS: "1" },
      stdio: ["pipe", "pipe", "inherit"],
    });
    this.lines = createInterface({ input: this.child.stdout })[Symbol.asyncIterator]();
  }

  async ask<Reply = Record<string, number>>(request: Settings): Promise<Reply> {
    const words = Object.entries(request).map(([key, value]) => `${key}=${value}`);
    this.child.stdin.write(`${words.join(" ")}\n`);
    const { value } = await this.lines.next();
    if (value === undefined) throw new Error(`The native driver stopped at "${words.join(" ")}".`);
    return JSON.parse(value) as Reply;
  }

  /** Leaves the arrays for the next `load`. */
  send(arrays: readonly (Float64Array | Int32Array)[]): void {
    const bytes = arrays.map((array) => new Uint8Array(array.buffer, array.byteOffset, array.byteLength));
    writeFileSync(join(this.folder, "problem.bin"), Buffer.concat(bytes));
  }

  /** What the last `load` or `solve` computed. */
  values(): Float64Array {
    return readDoubles(join(this.folder, "values.bin"));
  }

  /** Refuses a build that is evidently unoptimised, by what it says of itself or by its speed. */
  async describe(): Promise<PeerBuild> {
    const { slowdown, ...about } = await this.ask<{ slowdown: number; version: string; openBlas: string }>({
      do: "about",
      seconds: 0.002,
    });
    const [type, flags] = ["SUN_BUILD_TYPE", "SUN_C_COMPILER_FLAGS"].map(configured);
    if (!/^Rel/i.test(type) && !/-O([23]|fast)/.test(flags)) {
      throw new Refusal(`This SUNDIALS is not optimised: its build type is "${type}", its flags "${flags}".`);
    }
    if (slowdown > MAX_SLOWDOWN) {
      throw new Refusal(
        `This SUNDIALS is not optimised: it adds vectors ${slowdown.toFixed(1)} times slower than a plain loop.`,
      );
    }
    const compiler = [...["SUN_C_COMPILER", "SUN_C_COMPILER_VERSION"].map(configured), flags].join(" ");
    return { ...about, compiler };
  }

  close(): void {
    this.child.stdin.end();
    rmSync(this.folder, { recursive: true, force: true });
  }
}

export function readDoubles(file: string): Float64Array {
  return new Float64Array(new Uint8Array(readFileSync(file)).buffer);
}
