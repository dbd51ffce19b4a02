// An ESLint rule that holds the layers of src/. It resolves paths, so it works at any folder depth.
import { isBuiltin } from "node:module";
import path from "node:path";
import { fileURLToPath } from "node:url";

const SOURCE = fileURLToPath(new URL("../src", import.meta.url));

/** Lowest first. A layer may import the rows above its own here, but not the peers in its row. */
const STACK = [
  ["core"],
  ["wasm"],
  ["model"],
  ["linear"],
  ["driver"],
  ["multistep"],
  ["sensitivity/forward"],
  ["dae", "ode", "nonlinear"],
  ["sensitivity"],
];

/** Each entry point, with the highest layer that it may import. Nothing imports an entry point. */
const ENTRY_POINTS = { index: "sensitivity", linalg: "linear", parallel: "sensitivity", mpi: "sensitivity" };

/** Everything else has to run in a browser. */
const MAY_USE_NODE = ["parallel", "mpi"];

const rowOf = (layer) => STACK.findIndex((peers) => peers.includes(layer));

/** The name directly under src/, less any extension, or a folder in it that has its own row; undefined outside src/. */
function layerOf(file) {
  const [first, second] = path.relative(SOURCE, file).split(path.sep);
  if (rowOf(`${first}/${second}`) >= 0) return `${first}/${second}`;
  return first === ".." ? undefined : path.parse(first).name;
}

/** The other layers that `layer` may import; undefined if it has no place yet. */
function layersBelow(layer) {
  const rows = layer in ENTRY_POINTS ? rowOf(ENTRY_POINTS[layer]) + 1 : rowOf(layer);
  return rows < 0 ? undefined : STACK.slice(0, rows).flat();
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
