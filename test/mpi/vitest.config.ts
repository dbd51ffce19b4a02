import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/mpi/*.test.ts"],
    // Each job takes all the cores.
    fileParallelism: false,
    testTimeout: 960_000,
    hookTimeout: 300_000,
  },
});
