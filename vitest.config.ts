import { configDefaults, defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // These need git and a package registry: see `npm run test:package`.
    exclude: [...configDefaults.exclude, "test/package/**"],
    // Only a hang should time out, however busy the machine.
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
});
