// An ESLint rule that holds the layers of src/. It resolves paths, so it works at any folder depth.
import { isBuiltin } from "node:module";
import path from "node:path";
import { fileURLToPath } from "node:url";

const SOURCE = fileURLToPath(new URL("../src", import.meta.url));

/** Lowest first. A layer may import only those before it. */
const STACK = [
  ...["core", "wasm", "model", "derivatives", "linear", "driver", "nonlinear"],
  ...["initial", "diagnosis", "methods", "sensitivity", "api"],
];

/** Each entry point, with the highest layer that it may import. Nothing imports an entry point. */
const ENTRY_POINTS = { index: "api", linalg: "linear", parallel: "api", mpi: "api" };

/** Everything else has to run in a browser. */
const MAY_USE_NODE = ["parallel", "mpi"];

/** The name directly under src/, less any extension; undefined outside src/. */
function layerOf(file) {
  const [first] = path.relative(SOURCE, file).split(path.sep);
  return first === ".." ? undefined : path.parse(first).name;
}

/** The other layers that `layer` may import; undefined if it has no place yet. */
function layersBelow(layer) {
  const count = layer in ENTRY_POINTS ? STACK.indexOf(ENTRY_POINTS[layer]) + 1 : STACK.indexOf(layer);
  return count < 0 ? undefined : STACK.slice(0, count);
}

export default {
  meta: {
    type: "problem",
    schema: [],
    messages: {
      unplaced: "src/{{layer}} is in no layer. Give it a place in scripts/layers-rule.js.",
      upward: "src/{{layer}} may not import src/{{target}}. It may import: {{allowed}}.",
      outside: "src/ is published on its own, so it may not import from outside itself.",
      builtin: "src/{{layer}} has to run in a browser, so it may not import a Node built-in.",
    },
  },
  create(context) {
    const layer = layerOf(context.filename);
    const allowed = layersBelow(layer);
    const report = (node, messageId, data) => context.report({ node, messageId, data: { layer, ...data } });
    if (!allowed) return { Program: (node) => report(node, "unplaced") };

    function check({ source }) {
      const specifier = source?.value;
      if (typeof specifier !== "string") return;
      if (specifier.startsWith(".")) {
        const target = layerOf(path.resolve(path.dirname(context.filename), specifier));
        if (target === undefined) report(source, "outside");
        else if (target !== layer && !allowed.includes(target)) {
          report(source, "upward", { target, allowed: [...allowed, layer].join(", ") });
        }
      } else if (isBuiltin(specifier) && !MAY_USE_NODE.includes(layer)) {
        report(source, "builtin");
      }
    }
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportAllDeclaration: check,
      ExportNamedDeclaration: check,
      TSImportType: check,
    };
  },
};
