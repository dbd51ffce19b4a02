import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { build } from "esbuild";
import type { Browser } from "playwright-core";
import { beforeAll, expect, test } from "vitest";
import { launchChromium } from "./chromium.js";

const PROGRAM = `import { dense, solveDae } from "analemma";
  import { createThreadPool } from "analemma/parallel";
  import { meanField } from "./problems/mean-field.js";
  export async function compare() {
    const pool = createThreadPool({ threads: 2 });
    await pool.ready;
    const { residual, y0 } = meanField(901);
    const solve = (pool) => solveDae({ residual, y0, tSpan: [0, 0.1], linearSolver: dense(), pool });
    const [plain, pooled] = [solve(), solve(pool)];
    pool.dispose();
    // Only a solve that has split its work takes more memory.
    return [String(plain.y.at(-1)) === String(pooled.y.at(-1)), pooled.stats.workspaceBytes > plain.stats.workspaceBytes];
  }
  if (typeof document === "undefined") compare().catch(String).then((result) => postMessage(result));`;

const ISOLATION = {
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Embedder-Policy": "require-corp",
};

let browser: Browser;
let origin: string;

beforeAll(async () => {
  const stdin = { contents: PROGRAM, resolveDir: process.cwd() };
  const { outputFiles } = await build({ stdin, bundle: true, minify: true, format: "esm", write: false });
  const server = createServer(({ url = "" }, response) => {
    const isScript = url.endsWith(".js");
    const headers = {
      "content-type": isScript ? "text/javascript" : "text/html",
      ...(url.startsWith("/isolated/") && ISOLATION),
    };
    response.writeHead(200, headers).end(isScript ? outputFiles[0].text : "<!doctype html>");
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  browser = await launchChromium();
  return async () => {
    await browser.close();
    server.close().closeAllConnections();
  };
});

async function evaluate(path: string, expression: string): Promise<unknown> {
  const page = await browser.newPage();
  await page.goto(origin + path);
  return page.evaluate(expression);
}

const ON_MAIN_THREAD = `import(location + "main.js").then(({ compare }) => compare()).catch(String)`;

test("a pool gives the bits of one thread on an isolated page's main thread", async () => {
  expect(await evaluate("/isolated/", ON_MAIN_THREAD)).toEqual([true, true]);
});

test("and in a worker", async () => {
  const inWorker = `new Promise((resolve) => (new Worker("main.js", { type: "module" }).onmessage = ({ data }) => resolve(data)))`;
  expect(await evaluate("/isolated/", inWorker)).toEqual([true, true]);
});

test("without isolation, the error names both headers", async () => {
  const message = await evaluate("/plain/", ON_MAIN_THREAD);
  expect(message).toMatch(/^SolverError: \[unsupported-runtime\]/);
  for (const [name, value] of Object.entries(ISOLATION)) expect(message).toContain(`${name}: ${value}`);
});
