// Builds the site, and with --serve serves it on the port in PORT.
import { buildSite } from "./build.js";
import { serveSite } from "./serve.js";

const FOLDER = "build/demo";
const DEFAULT_PORT = 8080;

await buildSite(FOLDER);
console.log(`Wrote ${FOLDER}/`);
if (process.argv.includes("--serve")) {
  const port = Number(process.env.PORT ?? DEFAULT_PORT);
  const site = await serveSite(FOLDER, { port }).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== "EADDRINUSE") throw error;
    console.log(`Port ${port} is taken.`);
    return serveSite(FOLDER);
  });
  console.log(`Open ${site.url} (Ctrl+C stops the server)`);
}
