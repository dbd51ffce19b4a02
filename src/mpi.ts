/**
 * One solve spread over the processes that `mpirun` starts. For Node only.
 *
 * @module analemma/mpi
 */
export { mpiWorld } from "./mpi/world.js";
