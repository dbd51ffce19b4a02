import { configDefaults, defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // These need a package registry, a browser or MPI: see `npm run test:package`, `test:browser` and `test:mpi`.
    exclude: [...configDefaults.exclude, "test/package/**", "test/browser/**", "test/mpi/**"],
    // Only a hang should time out, however busy the machine.
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
});
