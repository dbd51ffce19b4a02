import { measure, type Row, type Suite } from "../../../bench/measure.js";
import { SECTIONS } from "../../../bench/suite.js";
import { onRequest } from "../../shared/worker.js";
import { timingFor } from "./clock.js";
import type { Job } from "./plan.js";

// The harness wants a copy of the suite for each side. This bundle is one, loaded again under a new query string.
export * from "../../../bench/suite.js";

let copies = 0;

function loadCopy(): Promise<Suite> {
  return import(new URL(`?copy=${copies++}`, import.meta.url).href) as Promise<Suite>;
}

async function run(job: Job, reply: (message: Row | "end") => void): Promise<void> {
  for (const section of SECTIONS.filter(({ name }) => name === job.section)) {
    const cases = section.cases.filter(({ name }) => job.cases.includes(name));
    const timing = timingFor(job.tickSeconds, section.timing);
    for await (const row of measure({ ...section, cases, timing }, loadCopy)) reply(row);
  }
  reply("end");
}

// The copies must not take over the worker's messages.
if (!self.onmessage) onRequest(run);
