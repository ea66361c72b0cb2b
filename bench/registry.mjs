// The benchmark's registry: `real` replays recorded packages after 30 ms, over TLS if a folder with key.pem and
// cert.pem follows; `<graph> <size>` serves a made-up graph at once.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { Header } from "tar";
import { publishChain, publishFlat, publishTangle } from "../scripts/made-up-graphs.mjs";
import { RECORDED, recorded, serve } from "../scripts/replay-registry.mjs";

function tarballOf(files) {
  const blocks = Object.entries(files).flatMap(([path, text]) => {
    const header = new Header({ path: `package/${path}`, type: "File", mode: 0o644, size: text.length });
    header.encode();
    return [header.block, Buffer.from(text), Buffer.alloc(511 - ((text.length + 511) % 512))];
  });
  return gzipSync(Buffer.concat([...blocks, Buffer.alloc(1024)]));
}

function madeUp(publishGraph, size) {
  const replies = new Map();
  publishGraph((id, fields) => {
    const [name, version] = id.split("@");
    const manifest = { name, version, ...fields };
    const bytes = tarballOf({ "package.json": JSON.stringify(manifest), "index.js": `exports.id = "${id}";` });
    const dist = { integrity: `sha512-${createHash("sha512").update(bytes).digest("base64")}` };
    const versions = { ...replies.get(`/${name}`)?.versions, [version]: { ...manifest, dist } };
    replies.set(`/${name}`, { name, "dist-tags": { latest: version }, versions });
    replies.set(`/${name}/-/${name}-${version}.tgz`, bytes);
  }, size);
  return replies;
}

const [kind, size] = process.argv.slice(2);
const graphs = { chain: publishChain, tangle: publishTangle, flat: publishFlat };
const made = kind === "real" ? undefined : madeUp(graphs[kind], Number(size));
// Real packages are there too, so that one cache can hold both.
const real = recorded(RECORDED);
const source = (path) => made?.get(path) ?? (/^\/(p\d+|core)(\/|$)/.test(path) ? undefined : real(path));
const tls =
  !made && size ? { key: readFileSync(`${size}/key.pem`), cert: readFileSync(`${size}/cert.pem`) } : undefined;
console.log((await serve(source, { delay: made ? 0 : 30, tls })).url);
