import { readFile } from "node:fs/promises";
import type { Page } from "playwright-core";
import { expect } from "vitest";
import { numberIn, PHONE, reachState, test } from "./harness.js";

/** y′ = −y from 1, with other options put over it. */
function decay(options = ""): string {
  return `return { residual(t, y, yp, out) { y.forEach((v, i) => (out[i] = yp[i] + v)); }, y0: [1], tSpan: [0, 1], ${options} };`;
}

async function start(page: Page, source: string): Promise<void> {
  await page.click(".cm-content");
  await page.keyboard.press("ControlOrMeta+a");
  await page.keyboard.insertText(source);
  await page.keyboard.press("ControlOrMeta+Enter");
}

async function run(page: Page, source: string, state = "done"): Promise<string> {
  await start(page, source);
  await reachState(page, state);
  return page.innerText("#status");
}

async function runExample(page: Page, label: string, state = "done"): Promise<void> {
  await page.selectOption("#example", { label });
  await page.click("#run");
  await reachState(page, state);
  expect(await page.locator("#warnings li").allTextContents()).toEqual([]);
}

function shown(page: Page, term: string): Promise<number> {
  return numberIn(page, `dt:text-is("${term}") + dd`);
}

async function csv(page: Page): Promise<string> {
  const [download] = await Promise.all([page.waitForEvent("download"), page.click("#download")]);
  expect(download.suggestedFilename()).toBe("solution.csv");
  return readFile(await download.path(), "utf8");
}

function rowsOf(text: string): number[][] {
  const lines = text.split("\r\n").slice(1, -1);
  return lines.map((line) => line.split(",").map(Number));
}

test("nothing runs until the visitor asks, and an edit is not kept over a reload", async ({ open }) => {
  const page = await open("playground");
  await run(page, decay());
  let workers = 0;
  page.on("worker", () => workers++);
  await page.reload();
  expect(await page.innerText(".cm-content")).toContain("3e7");
  await page.selectOption("#example", { index: 1 });
  await reachState(page, "idle");
  await page.click("#run");
  await reachState(page, "done");
  expect(workers).toBe(1);
});

test("Robertson's problem starts on a log axis, and meets the reference at t = 40", async ({ open }) => {
  const page = await open("playground");
  await page.click("#run");
  await reachState(page, "done");
  expect(await page.isChecked("#log-time")).toBe(true);
  expect(await page.locator("#results canvas").count()).toBe(3);
  expect(await page.innerText("#solution-plot .u-legend")).toContain("b × 1e4");
  const text = await csv(page);
  expect(text.startsWith("\uFEFFt,a,b,c\r\n0,1,0,0\r\n")).toBe(true);
  expect(rowsOf(text)).toHaveLength((await shown(page, "Steps")) + 1);
  for (const [, a, b, c] of rowsOf(text)) expect(a + b + c).toBeCloseTo(1, 8);

  const source = (await page.locator(".cm-line").allTextContents()).join("\n");
  await run(page, source.replace("[0, 4e7]", "[0, 40]"));
  expect(await shown(page, "a")).toBeCloseTo(0.7158271, 4);
  expect(1e6 * (await shown(page, "b"))).toBeCloseTo(9.185535, 3);
});

test("the other examples meet their exact solutions", async ({ open }) => {
  const page = await open("playground");
  await runExample(page, "Bouncing ball (events)");
  // Impact k is at √(2h/g)·(9 − 10·0.8ᵏ): five before t = 9.
  const fall = Math.sqrt(20 / 9.81);
  const flight = 9 - fall * (9 - 10 * 0.8 ** 5);
  expect(await shown(page, "Events")).toBe(5);
  expect(await shown(page, "velocity")).toBeCloseTo(9.81 * (fall * 0.8 ** 5 - flight), 2);

  await runExample(page, "Pendulum (index 2)");
  expect(await shown(page, "x")).toBeCloseTo(1, 2);
  expect(await shown(page, "z")).toBeCloseTo(0, 2);

  await runExample(page, "Heated rod (200 variables)");
  expect(await page.locator("#solution-plot .u-series").count()).toBe(1 + 6);
  await page.fill("#variables", "66, y[133], 200");
  expect(await shown(page, "y[66]")).toBeCloseTo(2 / 3, 4);
  expect(await shown(page, "y[133]")).toBeCloseTo(1 / 3, 4);
  expect(await page.innerText("#plot-note")).toContain('There is no variable "200"');
  expect(rowsOf(await csv(page))[0]).toHaveLength(201);
});

test("the plots of step size and order follow the solver, whatever rows are asked for", async ({ open }) => {
  const page = await open("playground");
  await page.selectOption("#example", { index: 1 });
  await run(page, decay("maxOrder: 2, maxStep: 0.002, tEval: [0.1, 1]"));
  for (const [plot, value] of [
    ["step", "0.002"],
    ["order", "2"],
  ]) {
    await page.hover(`#${plot}-plot .u-over`);
    await expect.poll(() => page.textContent(`#${plot}-plot .u-series:last-child .u-value`)).toBe(value);
  }
  expect(await page.isVisible("#warnings")).toBe(false);
  await run(page, decay("maxStep: (self.runs = (self.runs ?? 0) + 1) / 100"));
  expect(await page.innerText("#warnings")).toContain("differs from run to run");
});

test("a failed solve shows the solver's error with the solution so far", async ({ open }) => {
  const page = await open("playground");
  await runExample(page, "Cooling, with a mistake", "error");
  expect(await page.innerText("#status")).toMatch(/^SolverError: \[[a-z-]+\] at t = /);
  expect(await page.innerText("#solution-title")).toContain("up to the failure");
  // T = (1 − t)^(−1/3).
  expect(await shown(page, "t")).toBeCloseTo(1, 3);
  const early = rowsOf(await csv(page)).filter(([t]) => t < 0.9);
  expect(early.length).toBeGreaterThan(10);
  for (const [t, temperature] of early) expect(temperature).toBeCloseTo((1 - t) ** (-1 / 3), 3);
});

test("an endless loop can be stopped, and the next run works", async ({ open }) => {
  const page = await open("playground");
  for (const source of ["for (;;);", decay("onStep() { for (;;); }")]) {
    const [worker] = await Promise.all([page.waitForEvent("worker"), start(page, source)]);
    await reachState(page, "running");
    await Promise.all([worker.waitForEvent("close"), page.click("#stop")]);
    await reachState(page, "stopped");
    await run(page, decay());
    expect(await shown(page, "y[0]")).toBeCloseTo(Math.exp(-1), 4);
  }
});

test("mistakes in the code are explained, with their line", async ({ open }) => {
  const page = await open("playground");
  expect(await run(page, "const a = 1;\nconst b = * 2;\nreturn {};", "error")).toContain("SyntaxError");
  expect(await page.innerText("#go-to-line")).toBe("Go to line 2");
  expect(await run(page, `\n\n${decay("residual() { missing(); }")}`, "error")).toContain(
    "missing is not defined",
  );
  await page.click('#go-to-line:text-is("Go to line 3")');
  expect(await page.evaluate(() => String(getSelection()))).toContain("missing()");
  expect(await run(page, "const a = 1;", "error")).toContain("returned nothing");
  expect(await run(page, "throw null;", "error")).toContain("threw null");
  expect(await run(page, decay("rtoll: 1"), "error")).toMatch(/InputError.*"rtol"/s);
  expect(await run(page, `postMessage({ result: 1 }); ${decay()}`, "error")).toContain("message of its own");
  expect(await page.isDisabled("#download")).toBe(true);
});

test("names and messages stay text, in the page and in the CSV", async ({ open }) => {
  const page = await open("playground", PHONE);
  const names = ["<img src=x>", '<b>a,"b"</b>', "=1+1", "@A1", "two\nlines", "w".repeat(500)];
  await run(page, decay(`y0: [1, 1, 1, 1, 1, -1], names: ${JSON.stringify(names)}`));
  expect(await page.locator("#solution-plot .u-label").allTextContents()).toEqual(
    expect.arrayContaining(names.slice(0, 5)),
  );
  expect(await page.locator("main :is(img, b)").count()).toBe(0);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(PHONE.viewport.width);
  expect((await csv(page)).split("\r\n").slice(0, 2)).toEqual([
    `\uFEFFt,"<img src=x>","<b>a,""b""</b>",'=1+1,'@A1,"two\nlines",${names[5]}`,
    "0,1,1,1,1,1,-1",
  ]);
  expect(await run(page, 'throw new Error("<img src=x>");', "error")).toBe("Error: <img src=x>");
  expect(await page.locator("main img").count()).toBe(0);
});

test("backward, negative and extreme times and values can be plotted", async ({ open }) => {
  const page = await open("playground");
  await run(page, decay("tSpan: [1, -1]"));
  expect(await shown(page, "y[0]")).toBeCloseTo(Math.exp(2), 3);
  expect(await page.innerText("#plot-note")).toMatch(/leaves out t ≤ 0.*backward/);
  await run(page, decay("tSpan: [-2, 0]"));
  expect(await page.innerText("#plot-note")).toContain("this one is linear");
  const still = "residual(t, y, yp, out) { out.set(yp); }";
  const extremes = [
    "tEval: [1]",
    "tSpan: [0, 1e-200]",
    "tSpan: [0, 1e200]",
    "tSpan: [1e9, 1e9 + 1e-4]",
    "y0: [1e308, -1e308], rtol: 0, atol: 1e300",
    "y0: [1e-300, 0]",
    "y0: [1e15, 1e15 + 0.125]",
  ];
  for (const options of extremes) {
    await run(page, decay(`${still}, ${options}`));
    for (const log of [false, true]) {
      await page.setChecked("#log-time", log);
      expect(await page.locator("#solution-plot canvas").count(), options).toBe(1);
    }
  }
});

test("a million rows are plotted, and all reach the CSV", async ({ open }) => {
  const page = await open("playground");
  const status = await run(page, decay("tEval: Float64Array.from({ length: 1e6 }, (_, k) => (k + 1) / 1e6)"));
  expect(status).toContain("1,000,000 rows");
  const rows = rowsOf(await csv(page));
  expect(rows.length).toBe(1e6);
  expect(rows.every(([t, y], k) => t === (k + 1) / 1e6 && Math.abs(y - Math.exp(-t)) < 1e-4)).toBe(true);
});

test("the keyboard can leave the editor, and edits outlast a look at another example", async ({ open }) => {
  const page = await open("playground");
  await run(page, `${decay()} /* mine */`);
  await page.keyboard.press("Escape");
  await page.keyboard.press("Tab");
  expect(await page.evaluate(() => document.activeElement?.id)).toBe("download");
  await page.selectOption("#example", { index: 1 });
  await page.selectOption("#example", { index: 0 });
  expect(await page.innerText(".cm-content")).toContain("/* mine */");
});
