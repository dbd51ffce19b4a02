// Compiles assembly/ and embeds the result in src/wasm/binary.generated.ts.
import { readFileSync, writeFileSync } from "node:fs";
import asc from "assemblyscript/asc";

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

const { error } = await asc.main(["--config", "asconfig.json"], { stderr: process.stderr });
if (error) process.exit(1);

const binary = readFileSync("build/kernels.wasm");
if (sectionIds(binary).includes(DATA_SECTION)) {
  // Every thread's instantiation would write it over the shared heap again.
  throw new Error("The kernels hold static data. Remove strings, arrays and Math.exp, pow and log.");
}
writeFileSync(
  "src/wasm/binary.generated.ts",
  `// Written by scripts/build-wasm.js.\nexport const KERNELS_BASE64: string = "${binary.toString("base64")}";\n`,
);
