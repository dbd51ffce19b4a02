// Compiles assembly/ and embeds each module in a generated file of src/wasm/.
import { readFileSync, writeFileSync } from "node:fs";
import asc from "assemblyscript/asc";

/** Each module has a file of its own, so that a bundle holds only those that it uses. */
const MODULES = [
  { entry: "index", binary: "kernels", file: "binary", constant: "KERNELS_TEXT" },
  { entry: "extra", binary: "extra", file: "extra", constant: "EXTRA_TEXT" },
  { entry: "parts", binary: "parts", file: "parts", constant: "PARTS_TEXT" },
];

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

for (const { entry, binary, file, constant } of MODULES) {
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
  writeFileSync(
    `src/wasm/${file}.generated.ts`,
    `// Written by scripts/build-wasm.js.\nexport const ${constant}: string = ${JSON.stringify(encode(bytes))};\n`,
  );
}
