import { once } from "node:events";
import { readdir, readFile } from "node:fs/promises";
import { createServer, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { extname, join } from "node:path";

const CONTENT_TYPES: Readonly<Record<string, string>> = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".svg": "image/svg+xml",
};

export interface Site {
  readonly url: string;
  readonly close: () => void;
}

/** Serves a flat folder on loopback, under the path `base`, with no special headers. Port 0 takes a free one. */
export async function serveSite(folder: string, { port = 0, base = "/" } = {}): Promise<Site> {
  async function respond(url: string, response: ServerResponse): Promise<void> {
    const [path] = url.split("?");
    const wanted = path === base ? `${base}index.html` : path;
    // The name comes from the folder's listing, never from the request, so no path can leave the folder.
    const name = (await readdir(folder)).find((file) => base + file === wanted);
    if (name === undefined) {
      response.writeHead(404, { "content-type": "text/plain" }).end("Not found\n");
      return;
    }
    const body = await readFile(join(folder, name));
    response.writeHead(200, { "content-type": CONTENT_TYPES[extname(name)] ?? "text/plain" }).end(body);
  }

  const server = createServer((request, response) => {
    respond(request.url ?? "", response).catch(() => response.writeHead(500).end());
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}${base}`,
    close: () => server.close().closeAllConnections(),
  };
}
