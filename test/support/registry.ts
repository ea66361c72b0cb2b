// An npm registry on loopback whose packages, and faults, each test makes up.
import { createHash } from "node:crypto";
import { createServer } from "node:http";
import { createServer as createSecureServer } from "node:https";
import { gzipSync } from "node:zlib";
import { Header, Pax } from "tar";
import { onTestFinished } from "vitest";

const ABBREVIATED = "application/vnd.npm.install-v1+json";
const LONG_AGO = "2020-01-01T00:00:00.000Z";

/** Entries are `{ path, body, type, linkpath, mode }`, written as given so that they can be hostile. */
export function archive(entries) {
  const blocks = entries.flatMap(({ body = "", ...fields }) => {
    const content = Buffer.from(body);
    const header = new Header({ type: "File", mode: 0o644, size: content.length, mtime: new Date(0), ...fields });
    const extended = header.encode() ? [new Pax({ path: fields.path, linkpath: fields.linkpath }).encode()] : [];
    return [...extended, header.block, content, Buffer.alloc((512 - (content.length % 512)) % 512)];
  });
  return gzipSync(Buffer.concat([...blocks, Buffer.alloc(1024)]));
}

export const integrityOf = (bytes) => `sha512-${createHash("sha512").update(bytes).digest("base64")}`;

/** By default a package exports its own `name@version`, and `load` to require from inside it. */
export function pack(manifest, files = {}, top = "package") {
  const index = `exports.id = ${JSON.stringify(`${manifest.name}@${manifest.version}`)};
exports.load = (name) => require(name);
exports.loadAsync = (name) => import(name);`;
  const all = { "package.json": JSON.stringify(manifest), "index.js": index, ...files };
  return archive(
    Object.entries(all).map(([path, body]) => ({
      path: `${top}/${path}`,
      body,
      mode: String(body).startsWith("#!") ? 0o755 : 0o644,
    })),
  );
}

/** Starts a server that closes with the test. */
export async function listen(handler, tls) {
  const server = tls ? createSecureServer(tls, handler) : createServer(handler);
  await new Promise((listening) => server.listen(0, "127.0.0.1", listening));
  const close = () => {
    server.closeAllConnections();
    server.close();
  };
  onTestFinished(close);
  return { server, close, url: `${tls ? "https" : "http"}://127.0.0.1:${server.address().port}/` };
}

export async function startRegistry({ tls } = {}) {
  const packuments = new Map();
  const tarballs = new Map();
  const registry = {
    /** `{ path, headers }` of every request. */
    requests: [],
    /** Returns true where it has answered by itself. */
    intercept: undefined,
    tarballs,
    packuments,
    /** The paths asked for since the last call. */
    drain: () => registry.requests.splice(0).map(({ path }) => path),
    publish(id, { files, tag = "latest", time = LONG_AGO, tarball, dist, top, ...fields } = {}) {
      const at = id.lastIndexOf("@");
      const manifest = { name: id.slice(0, at), version: id.slice(at + 1), ...fields };
      const { name, version } = manifest;
      const bytes = tarball ?? pack(manifest, files, top);
      const path = `/${name}/-/${name.split("/").pop()}-${version}.tgz`;
      tarballs.set(path, bytes);
      if (!packuments.has(name)) packuments.set(name, { name, "dist-tags": {}, versions: {}, time: {} });
      const packument = packuments.get(name);
      const shasum = createHash("sha1").update(bytes).digest("hex");
      const address = registry.url + path.slice(1);
      packument.versions[version] = {
        ...manifest,
        dist: { tarball: address, integrity: integrityOf(bytes), shasum, ...dist },
      };
      if (tag) packument["dist-tags"][tag] = version;
      if (time) packument.time[version] = new Date(time).toISOString();
      return registry;
    },
  };

  async function answer(request, response) {
    const path = decodeURIComponent(new URL(request.url, registry.url).pathname);
    registry.requests.push({ path, headers: request.headers });
    if (await registry.intercept?.(path, response, request)) return;
    if (tarballs.has(path)) return response.end(tarballs.get(path));
    const packument = packuments.get(path.slice(1));
    if (!packument) return response.writeHead(404).end('{"error":"Not found"}');
    const abbreviated = request.headers.accept?.includes(ABBREVIATED);
    response.setHeader("content-type", abbreviated ? ABBREVIATED : "application/json");
    response.end(JSON.stringify(abbreviated ? abbreviate(packument) : packument));
  }
  return Object.assign(registry, await listen(answer, tls));
}

function abbreviate({ time = {}, versions, ...rest }) {
  rest.modified = Object.values(time).sort().at(-1);
  const slim = ({ libc: _libc, scripts, ...manifest }) => ({ ...manifest, ...(scripts && { hasInstallScript: true }) });
  return { ...rest, versions: Object.fromEntries(Object.entries(versions).map(([key, value]) => [key, slim(value)])) };
}
