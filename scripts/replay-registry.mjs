#!/usr/bin/env node
// An npm registry on loopback, so that tools are compared on the same bytes and no load leaves the machine.
//
//   replay-registry.mjs fill  DIR SPEC...                  record real packages and their dependencies, using npm
//   replay-registry.mjs serve DIR [--port N] [--delay MS] [--sealed]
//
// Unless --sealed, a package that is not recorded yet is recorded on first request, again using npm.
// GET /-/log returns the paths requested since it was last called.
import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { createServer as createSecureServer } from "node:https";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs, promisify } from "node:util";
import { gunzipSync, gzipSync } from "node:zlib";

/** Where the tests and the benchmark keep what they have recorded. */
export const RECORDED = fileURLToPath(new URL("../.tools/recorded", import.meta.url));

const ABBREVIATED_TYPE = "application/vnd.npm.install-v1+json";
const ABBREVIATED_FIELDS = [
  "name",
  "version",
  "deprecated",
  "dependencies",
  "optionalDependencies",
  "devDependencies",
  "bundleDependencies",
  "peerDependencies",
  "peerDependenciesMeta",
  "bin",
  "directories",
  "dist",
  "engines",
  "_hasShrinkwrap",
  "cpu",
  "os",
];

async function npm(dir, ...args) {
  const cwd = mkdtempSync(join(tmpdir(), "record-"));
  writeFileSync(join(cwd, "package.json"), "{}");
  try {
    await promisify(execFile)("npm", [...args, "--cache", resolve(dir), "--prefer-offline"], {
      cwd,
      maxBuffer: 2 ** 28,
    });
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}

/** Records packages with all that they reach, in one run of npm. A list that is recorded already costs nothing. */
export async function fill(dir, specs) {
  const wanted = [...new Set(specs)].sort();
  const done = join(dir, `filled-${createHash("sha256").update(wanted.join("\n")).digest("hex").slice(0, 16)}`);
  if (existsSync(done)) return;
  // Aliases let several versions of one package stand side by side.
  const aliases = wanted.map((spec, index) => `recorded-${index}@npm:${spec}`);
  await npm(dir, "install", "--ignore-scripts", "--no-audit", "--no-fund", "--force", ...aliases);
  writeFileSync(done, "");
}

/** Another process may be halfway through the last line of a bucket. */
function entriesIn(bucket) {
  return readFileSync(bucket, "utf8")
    .split("\n")
    .map((line) => line.split("\t"))
    .filter(([sum, json]) => json && sum === createHash("sha1").update(json).digest("hex"))
    .map(([, json]) => JSON.parse(json));
}

/** Maps each recorded URL path to the file that holds its body in npm's cache. */
function readIndex(dir) {
  const root = join(dir, "_cacache");
  const files = new Map();
  if (!existsSync(join(root, "index-v5"))) return files;
  for (const bucket of readdirSync(join(root, "index-v5"), { recursive: true, withFileTypes: true })) {
    if (!bucket.isFile()) continue;
    for (const { integrity, metadata } of entriesIn(join(bucket.parentPath, bucket.name))) {
      if (!integrity || !metadata?.url || metadata.reqHeaders?.accept?.includes(ABBREVIATED_TYPE)) continue;
      const [algorithm, digest] = integrity.split(" ")[0].split("-");
      const hex = Buffer.from(digest, "base64").toString("hex");
      const file = join(root, "content-v2", algorithm, hex.slice(0, 2), hex.slice(2, 4), hex.slice(4));
      files.set(decodeURIComponent(new URL(metadata.url).pathname), file);
    }
  }
  return files;
}

/** A source of real packages: answers a URL path with a tarball (Buffer), a packument (object) or nothing. */
export function recorded(dir, { sealed = false } = {}) {
  mkdirSync(dir, { recursive: true });
  let index = readIndex(dir);
  let recording = Promise.resolve();
  return async (path) => {
    const [name, tarball] = path.slice(1).split("/-/");
    if (!index.has(path) && !sealed && /^(@[\w.-]+\/)?\w[\w.-]*$/.test(name)) {
      const version = tarball?.slice(name.split("/").pop().length + 1, -".tgz".length);
      const args = tarball ? ["cache", "add", `${name}@${version}`] : ["view", name, "name"];
      recording = recording
        .then(() => npm(dir, ...args))
        .then(
          () => (index = readIndex(dir)),
          // The answer is a 404 either way, so say when that is not the truth.
          (error) => /E404/.test(error.stderr) || console.error(`could not record ${path}: ${error.message}`),
        );
      await recording;
    }
    if (!index.has(path)) return undefined;
    const body = readFileSync(index.get(path));
    return tarball ? body : JSON.parse(body[0] === 0x1f ? gunzipSync(body) : body);
  };
}

function abbreviate({ name, versions, time, "dist-tags": tags }) {
  const slim = (manifest) => ({
    ...Object.fromEntries(ABBREVIATED_FIELDS.filter((key) => key in manifest).map((key) => [key, manifest[key]])),
    ...(["preinstall", "install", "postinstall"].some((key) => manifest.scripts?.[key]) && { hasInstallScript: true }),
  });
  const entries = Object.entries(versions).map(([version, manifest]) => [version, slim(manifest)]);
  return { name, modified: time?.modified, "dist-tags": tags, versions: Object.fromEntries(entries) };
}

/** Serves `source` on loopback. `intercept(request, response)` returns true where it has answered by itself. */
export async function serve(source, { port = 0, delay = 0, memoize = true, intercept, tls } = {}) {
  const log = [];
  const replies = new Map();
  async function reply(path, abbreviated) {
    const found = await source(path);
    if (!found || Buffer.isBuffer(found))
      return found && { body: found, headers: { "content-type": "application/octet-stream" } };
    for (const { version, dist } of Object.values(found.versions)) {
      dist.tarball = `${url}${found.name}/-/${found.name.split("/").pop()}-${version}.tgz`;
    }
    const plain = Buffer.from(JSON.stringify(abbreviated ? abbreviate(found) : found));
    return {
      body: plain,
      gzipped: gzipSync(plain),
      headers: { "content-type": abbreviated ? ABBREVIATED_TYPE : "application/json" },
    };
  }
  const server = (tls ? createSecureServer(tls) : createServer()).on("request", async (request, response) => {
    const path = decodeURIComponent(request.url.split("?")[0]);
    if (path === "/-/log") return void response.end(JSON.stringify(log.splice(0)));
    log.push(path);
    if (await intercept?.(request, response)) return;
    const abbreviated = !path.endsWith(".tgz") && (request.headers.accept ?? "").includes(ABBREVIATED_TYPE);
    const key = `${abbreviated} ${path}`;
    if (!memoize || !replies.has(key)) replies.set(key, reply(path, abbreviated));
    const found = await replies.get(key);
    if (delay) await new Promise((done) => setTimeout(done, delay));
    if (!found)
      return void response.writeHead(404, { "content-type": "application/json" }).end('{"error":"Not found"}');
    const gzip = found.gzipped && /gzip/.test(request.headers["accept-encoding"] ?? "");
    const body = gzip ? found.gzipped : found.body;
    response
      .writeHead(200, { ...found.headers, ...(gzip && { "content-encoding": "gzip" }), "content-length": body.length })
      .end(body);
  });
  await new Promise((listening) => server.listen(port, "127.0.0.1", listening));
  const url = `${tls ? "https" : "http"}://127.0.0.1:${server.address().port}/`;
  const close = () => {
    server.closeAllConnections();
    server.close();
  };
  return { url, log, close };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const options = { port: { type: "string" }, delay: { type: "string" }, sealed: { type: "boolean" } };
  const {
    values,
    positionals: [verb, dir, ...specs],
  } = parseArgs({ options, allowPositionals: true });
  if (verb === "fill" && specs.length) await fill(dir, specs);
  else if (verb === "serve" && dir)
    console.log((await serve(recorded(dir, values), { port: +(values.port ?? 0), delay: +(values.delay ?? 0) })).url);
  else {
    console.error("usage: replay-registry.mjs fill DIR SPEC... | serve DIR [--port N] [--delay MS] [--sealed]");
    process.exitCode = 2;
  }
}
