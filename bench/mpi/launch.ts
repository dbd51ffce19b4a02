import { spawnSync } from "node:child_process";
import { buildSync } from "esbuild";

/** Bundles a TypeScript program for the ranks to run, and returns its path. */
export function bundle(entry: string): string {
  const outfile = `build/mpi/${entry.replace(/\W+/g, "-")}.js`;
  buildSync({
    entryPoints: [entry],
    outfile,
    bundle: true,
    format: "esm",
    platform: "node",
    target: "es2022",
    packages: "external",
  });
  return outfile;
}

/** For any user and any number of cores, on this machine alone and through shared memory. */
export const LOCAL_MPI = {
  OMPI_ALLOW_RUN_AS_ROOT: "1",
  OMPI_ALLOW_RUN_AS_ROOT_CONFIRM: "1",
  OMPI_MCA_pml: "ob1",
  OMPI_MCA_btl: "self,vader",
  OMPI_MCA_oob_tcp_if_include: "127.0.0.0/8",
  // Containers often forbid one process to read another's memory.
  OMPI_MCA_btl_vader_single_copy_mechanism: "none",
  // Open MPI 4 looks for ssh even when it has no use for it.
  OMPI_MCA_plm: "isolated",
  OMPI_MCA_ess_singleton_isolated: "1",
  // Other programs may have taken the cores.
  OMPI_MCA_mpi_yield_when_idle: "1",
};

/** Runs `node` with `args` on so many ranks. A job that outlasts `seconds` is ended, and `hung` is set. */
export function launch(ranks: number, args: readonly string[], seconds = 240) {
  const { status, stdout, stderr, error } = spawnSync(
    "mpirun",
    ["--oversubscribe", "--bind-to", "none", "-n", String(ranks), process.execPath, ...args],
    {
      env: { ...process.env, ...LOCAL_MPI, FORCE_COLOR: "0" },
      encoding: "utf8",
      timeout: 1000 * seconds,
      maxBuffer: 2 ** 28,
    },
  );
  const code = error && "code" in error ? error.code : undefined;
  if (code === "ENOENT") throw new Error("mpirun is missing. Install Open MPI: apt-get install openmpi-bin.");
  return { status, stdout, stderr, hung: code === "ETIMEDOUT" };
}
