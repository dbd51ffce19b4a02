import { configDefaults, defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // These need a package registry or a browser: see `npm run test:package` and `npm run test:browser`.
    exclude: [...configDefaults.exclude, "test/package/**", "test/browser/**"],
    // Only a hang should time out, however busy the machine.
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
});
