import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { build } from "esbuild";
import { layout } from "./layout.js";

const PAGE_FOLDER = "demo/pages";
/** Each optional source of a page, and what follows the page's name in the file built from it. */
const PARTS = { "main.ts": "", "style.css": "", "worker.ts": ".worker" };

/** Writes the site into one flat folder, so that every URL in it is a bare file name. */
export async function buildSite(folder: string): Promise<void> {
  const names = readdirSync(PAGE_FOLDER).filter((name) => existsSync(`${PAGE_FOLDER}/${name}/page.html`));
  const parts = names.flatMap((name) =>
    Object.entries(PARTS).map(([file, suffix]) => ({
      in: `${PAGE_FOLDER}/${name}/${file}`,
      out: name + suffix,
    })),
  );
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  await build({
    entryPoints: [
      { in: "demo/shared/site.css", out: "site" },
      ...parts.filter((part) => existsSync(part.in)),
    ],
    outdir: folder,
    bundle: true,
    minify: true,
    format: "esm",
    target: "es2022",
  });
  copyFileSync("demo/shared/icon.svg", `${folder}/icon.svg`);
  for (const name of names) {
    const page = layout({
      name,
      content: readFileSync(`${PAGE_FOLDER}/${name}/page.html`, "utf8"),
      hasScript: existsSync(`${folder}/${name}.js`),
      hasStyle: existsSync(`${folder}/${name}.css`),
    });
    writeFileSync(`${folder}/${name}.html`, page);
  }
}
