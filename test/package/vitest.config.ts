import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/package/*.test.ts"],
    globalSetup: "test/package/setup.ts",
    // An install from git fetches the development tools and builds the package.
    testTimeout: 600_000,
    hookTimeout: 600_000,
  },
});
