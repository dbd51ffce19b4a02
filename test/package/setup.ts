import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { TestProject } from "vitest/node";
import { installInto, REPOSITORY, run } from "./commands.js";

declare module "vitest" {
  interface ProvidedContext {
    /** A temporary folder, removed after the run. */
    scratch: string;
    tarball: string;
    /** A project that has installed the tarball. */
    consumer: string;
  }
}

/** Packs and installs once for all the tests. */
export default function setup(project: TestProject) {
  const scratch = mkdtempSync(join(tmpdir(), "analemma-"));
  const cleanUp = () => rmSync(scratch, { recursive: true, force: true });
  try {
    run(REPOSITORY, "npm", "pack", "--pack-destination", scratch);
    const tarball = join(scratch, readdirSync(scratch)[0]);
    project.provide("scratch", scratch);
    project.provide("tarball", tarball);
    project.provide("consumer", installInto(join(scratch, "from-tarball"), tarball));
  } catch (error) {
    cleanUp();
    throw error;
  }
  return cleanUp;
}
