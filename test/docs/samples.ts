import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** A complete program that the documentation shows. */
export interface Sample {
  /** Where it is written: a file, and for a code block its line. */
  origin: string;
  code: string;
  /** Set when the sample is a file of its own. */
  file?: string;
}

export const needsMpi = ({ code }: Sample) => code.includes('from "analemma/mpi"');

export const read = (file: string) => readFileSync(join(ROOT, file), "utf8").replaceAll("\r\n", "\n");

function filesIn(folder: string, ending: RegExp) {
  return readdirSync(join(ROOT, folder), { recursive: true, encoding: "utf8" })
    .filter((name) => ending.test(name))
    .map((name) => `${folder}/${name.replaceAll("\\", "/")}`)
    .sort();
}

function codeBlocks(file: string, text: string): Sample[] {
  return [...text.matchAll(/^ *```(?:ts|js|typescript|javascript)\b.*\n([^]*?)^ *```/gm)].map((block) => ({
    origin: `${file}:${text.slice(0, block.index).split("\n").length}`,
    code: block[1],
  }));
}

export const PAGES = ["README.md", ...filesIn("docs", /\.md$/)];
export const SOURCES = filesIn("src", /(?<!\.generated)\.ts$/);

export const commentSamples = (file: string) => codeBlocks(file, read(file).replace(/^ *\* ?/gm, ""));

/** A block that starts with a comment such as `// model.js` is a file that other samples load. */
export const moduleName = ({ code }: Sample) => /^\/\/ ([\w-]+\.js)\n/.exec(code)?.[1];

/** The samples of the first release that the manual has since changed or dropped. */
const RELEASED = "test/docs/released.md";

export const SAMPLES: Sample[] = [
  ...[...PAGES, RELEASED].flatMap((file) => codeBlocks(file, read(file))),
  ...SOURCES.flatMap(commentSamples),
  ...filesIn("examples", /^(?!assembly).*\.[jt]s$/).map((file) => ({ origin: file, code: read(file), file })),
];
