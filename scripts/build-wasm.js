// Compiles assembly/, embeds each module in a generated file of src/wasm/, and writes the kernels' interfaces.
// It does nothing if its inputs and outputs are as the last run left them.
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";

/** Each module has a file of its own, so that a bundle holds only those that it uses. */
const MODULES = [
  { entry: "index", binary: "kernels", file: "binary", constant: "KERNELS_TEXT", type: "Kernels" },
  { entry: "extra", binary: "extra", file: "extra", constant: "EXTRA_TEXT", type: "ExtraKernels" },
  { entry: "parts", binary: "parts", file: "parts", constant: "PARTS_TEXT", type: "PartKernels" },
];

const INTERFACES = "src/wasm/kernels/interfaces.generated.ts";
const STAMP = "build/wasm.sha256";

const DATA_SECTION = 11;

function sectionIds(bytes) {
  const ids = [];
  for (let position = 8; position < bytes.length;) {
    ids.push(bytes[position++]);
    let length = 0;
    for (let shift = 0, more = true; more; shift += 7) {
      length |= (bytes[position] & 0x7f) << shift;
      more = bytes[position++] >= 0x80;
    }
    position += length;
  }
  return ids;
}

/** The inverse of `decode`, in src/wasm/text.ts. */
function encode(bytes) {
  const digit = (byte) => String.fromCharCode(61 + (byte % 62));
  const carry = (byte) => (byte < 62 ? "" : String.fromCharCode(122 + Math.floor(byte / 62)));
  return Array.from(bytes, (byte) => carry(byte) + digit(byte)).join("");
}

function writeGenerated(path, code) {
  writeFileSync(path, `// Written by scripts/build-wasm.js.\n${code}`);
}

/** A hash of every file that the build reads or writes. */
function fingerprint() {
  const paths = [
    ...readdirSync("assembly").map((name) => `assembly/${name}`),
    ...["asconfig.json", "scripts/build-wasm.js", "scripts/kernel-types.js"],
    "node_modules/assemblyscript/package.json",
    ...MODULES.flatMap(({ binary, file }) => [`build/${binary}.wasm`, `src/wasm/${file}.generated.ts`]),
    INTERFACES,
  ];
  const hash = createHash("sha256");
  for (const path of paths.filter(existsSync)) hash.update(path).update(readFileSync(path));
  return hash.digest("hex");
}

async function compile({ entry, binary, file, constant }) {
  const { default: asc } = await import("assemblyscript/asc");
  const source = `assembly/${entry}.ts`;
  const outFile = `build/${binary}.wasm`;
  const { error } = await asc.main([source, "--config", "asconfig.json", "--outFile", outFile], {
    stderr: process.stderr,
  });
  if (error) process.exit(1);

  const bytes = readFileSync(outFile);
  if (sectionIds(bytes).includes(DATA_SECTION)) {
    // Every thread's instantiation would write it over the shared heap again.
    throw new Error(`${source} holds static data. Remove strings, arrays and Math.exp, pow and log.`);
  }
  const text = JSON.stringify(encode(bytes));
  writeGenerated(`src/wasm/${file}.generated.ts`, `export const ${constant}: string = ${text};\n`);
}

if (!existsSync(STAMP) || readFileSync(STAMP, "utf8") !== fingerprint()) {
  // The compilers are loaded only when needed, since that takes seconds.
  const { kernelTypes } = await import("./kernel-types.js");
  for (const module of MODULES) await compile(module);
  writeGenerated(INTERFACES, kernelTypes(MODULES));
  writeFileSync(STAMP, fingerprint());
}
