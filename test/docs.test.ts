// The samples import "analemma", which resolves to dist/: build first, as `npm test` does.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { format } from "node:util";
import ts from "typescript";
import { afterEach, beforeAll, describe, expect, test, vi } from "vitest";
import { matches, printedLines, statedLines } from "./docs/output.js";
import {
  commentSamples,
  moduleName,
  needsMpi,
  PAGES,
  read,
  ROOT,
  SAMPLES,
  SOURCES,
  type Sample,
} from "./docs/samples.js";

const FOLDER = join(ROOT, "build", "samples");

const pathOf = (sample: Sample) =>
  sample.file
    ? join(ROOT, sample.file)
    : join(FOLDER, moduleName(sample) ?? `${sample.origin.replace(/\W+/g, "-")}.ts`);

let program: ts.Program;

beforeAll(() => {
  rmSync(FOLDER, { recursive: true, force: true });
  mkdirSync(FOLDER, { recursive: true });
  const blocks = SAMPLES.filter(({ file }) => !file);
  for (const sample of blocks) writeFileSync(pathOf(sample), sample.code);
  program = ts.createProgram(blocks.map(pathOf), {
    strict: true,
    noEmit: true,
    allowJs: true,
    skipLibCheck: true,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.NodeNext,
    types: [],
  });
});

afterEach(() => vi.restoreAllMocks());

describe("samples", () => {
  // `npm run test:mpi` runs the others.
  const runnable = SAMPLES.filter((sample) => !needsMpi(sample));

  test.each(runnable.map((sample) => [sample.origin, sample] as const))("%s", async (origin, sample) => {
    expect(sample.code).toMatch(/from "analemma[/"]/);
    const log = vi.spyOn(console, "log").mockImplementation(() => {});
    await import(pathOf(sample));
    const printed = printedLines(log.mock.calls.map((values) => format(...values)).join("\n"));
    const stated = statedLines(sample.code);
    // Only a doc comment may print without saying what.
    if (stated.length === 0 && origin.startsWith("src/")) return;
    expect(printed.map((line, i) => (matches(stated[i] ?? "", line) ? stated[i] : line))).toEqual(stated);
  });

  test("type-check against the published declarations", () => {
    const host = { getCurrentDirectory: () => ROOT, getCanonicalFileName: String, getNewLine: () => "\n" };
    expect(ts.formatDiagnostics(ts.getPreEmitDiagnostics(program), host)).toBe("");
  });

  // A sample that the manual changes or drops goes to test/docs/released.md as it was.
  test("include every one in the manual of commit 09e14ab", () => {
    const digests = SAMPLES.map(({ code }) => createHash("sha256").update(code).digest("hex").slice(0, 16));
    const released = Object.entries(JSON.parse(read("test/docs/released.json")) as Record<string, string>);
    expect(released).not.toHaveLength(0);
    expect(released.filter(([, digest]) => !digests.includes(digest))).toEqual([]);
  });

  test("include every @example", () => {
    const count = (file: string) => read(file).split("@example").length - 1;
    expect(SOURCES.filter((file) => commentSamples(file).length < count(file))).toEqual([]);
  });

  test.each([
    ["y = 0.368", "y = 0.36787944", true],
    ["y = 0.366", "y = 0.36787944", false],
    ["1.98e-8", "1.985e-8", true],
    ["1.98e-8", "1.985e-7", false],
    ["3 events", "4 events", false],
    ["[a] … 2", "[a] and so on 2", true],
    ["0.5", "NaN", false],
    ["done", "not done", false],
  ])("that state %j and print %j pass: %s", (stated, printed, passes) => {
    expect(matches(stated, printed)).toBe(passes);
  });
});

describe("the manual", () => {
  function exportedType(name: string) {
    const checker = program.getTypeChecker();
    const entry = program.getSourceFile(join(ROOT, "dist/types/index.d.ts"))!;
    const symbol = checker.tryGetMemberInModuleExports(name, checker.getSymbolAtLocation(entry)!)!;
    return checker.getDeclaredTypeOfSymbol(checker.getAliasedSymbol(symbol));
  }

  const missingFrom = (page: string, names: string[]) =>
    names.filter((name) => !read(page).includes(`\`${name}\``));

  test.each(["DaeOptions", "OdeOptions", "AsyncOptions", "Progress", "DaeTuning", "Stats"])(
    "lists every key of %s",
    (name) => {
      const keys = exportedType(name).getProperties();
      expect(keys).not.toHaveLength(0);
      expect(
        missingFrom(
          "docs/options.md",
          keys.map((key) => key.name),
        ),
      ).toEqual([]);
    },
  );

  test.each(["NonlinearOptions", "NonlinearTuning", "NonlinearStats"])("lists every key of %s", (name) => {
    const keys = exportedType(name)
      .getProperties()
      .map((key) => key.name);
    expect(keys).not.toHaveLength(0);
    expect(missingFrom("docs/nonlinear.md", keys)).toEqual([]);
  });

  test("lists every error code", () => {
    const { types } = exportedType("SolverErrorCode") as ts.UnionType;
    const codes = types.map((type) => (type as ts.StringLiteralType).value);
    expect(missingFrom("docs/errors.md", codes)).toEqual([]);
  });

  test("is listed in the README", () => {
    expect(PAGES.slice(1).filter((page) => !read("README.md").includes(`(${page})`))).toEqual([]);
  });

  test("lists every example", () => {
    const files = SAMPLES.flatMap(({ file }) => file ?? []);
    expect(files.filter((file) => !read("docs/guide.md").includes(`(../${file})`))).toEqual([]);
  });

  test("maps IDA's calls to tuning keys and counters that exist", () => {
    const keys = (name: string) =>
      exportedType(name)
        .getProperties()
        .map((key) => key.name);
    const page = read("docs/from-ida.md");
    const counters = [...page.matchAll(/`stats\.(\w+)`/g)].map(([, name]) => name);
    const tuning = [.../### Tuning([^#]*)/.exec(page)![1].matchAll(/`(?!tuning)([a-z]\w+)/g)].map(
      ([, name]) => name,
    );
    expect(Math.min(counters.length, tuning.length)).toBeGreaterThan(0);
    expect(keys("Stats")).toEqual(expect.arrayContaining(counters));
    expect(keys("DaeTuning")).toEqual(expect.arrayContaining(tuning));
  });

  test.each(PAGES)("links from %s to headings that exist", (page) => {
    const anchors = (file: string) =>
      [...read(file).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, "")
          .replaceAll(" ", "-"),
      );
    const broken = [...read(page).matchAll(/\]\(([^):#]*)#([^)]+)\)/g)].filter(
      ([, file, anchor]) => !anchors(file ? join(dirname(page), file) : page).includes(anchor),
    );
    expect(broken.map(([link]) => link)).toEqual([]);
  });

  test.each(PAGES)("links from %s to files that exist", (page) => {
    const prose = read(page).replace(/```[^]*?```|`.*?`/g, "");
    const targets = [...prose.matchAll(/(?:\]\(|src=")([^):#"]+)[)#"]/g)].map(([, target]) => target);
    expect(targets.filter((target) => !existsSync(join(ROOT, dirname(page), target)))).toEqual([]);
  });
});
