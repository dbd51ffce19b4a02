import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";
import layers from "./scripts/layers-rule.js";

export default defineConfig(
  globalIgnores(["dist", "build", "**/*.generated.ts"]),
  js.configs.recommended,
  typescript.configs.recommended,
  {
    // What tsconfig.json covers. Never assembly/: these rules take <f64> for a needless assertion, and
    // their fix turns a floating-point division into an integer one.
    files: ["{src,problems,bench,examples,demo}/**/*.ts"],
    ignores: ["examples/assembly/**"],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
  },
  {
    linterOptions: { reportUnusedDisableDirectives: "error" },
    rules: {
      eqeqeq: ["error", "always", { null: "ignore" }],
      "@typescript-eslint/no-explicit-any": "error",
      "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_", ignoreRestSiblings: true }],
    },
  },
  {
    files: ["**/*.js"],
    languageOptions: { globals: globals.node },
  },
  {
    files: ["src/**/*.ts"],
    plugins: { analemma: { rules: { layers } } },
    rules: {
      "analemma/layers": "error",
      "no-console": "error",
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
    },
  },
  {
    // In AssemblyScript, == and === are the same operator.
    files: ["assembly/**/*.ts"],
    rules: { eqeqeq: "off" },
  },
  {
    // Reference values keep every published digit.
    files: ["problems/test-set/*.ts"],
    rules: { "no-loss-of-precision": "off" },
  },
);
