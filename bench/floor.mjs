// The least that any loader on Node must do for the small script on an empty cache: ask for zod's metadata, download
// its tarball, verify it, unpack it, and import it. It handles no error, and no archive but that one.
const { createHash } = process.getBuiltinModule("node:crypto");
const { mkdirSync, writeFileSync } = process.getBuiltinModule("node:fs");
const { get } = process.getBuiltinModule("node:http");
const { dirname, resolve } = process.getBuiltinModule("node:path");
const { gunzipSync } = process.getBuiltinModule("node:zlib");

const [spec, script] = process.argv.slice(2);
const [name, version] = spec.split("@");

const download = (url, headers) =>
  new Promise((done) =>
    get(url, { headers }, (response) => {
      const chunks = [];
      response.on("data", (chunk) => chunks.push(chunk)).on("end", () => done(Buffer.concat(chunks)));
    }),
  );

const headers = { accept: "application/vnd.npm.install-v1+json", "accept-encoding": "gzip" };
const metadata = JSON.parse(gunzipSync(await download(process.env.npm_config_registry + name, headers)));
const { tarball, integrity } = metadata.versions[version].dist;
const packed = await download(tarball, {});
if (`sha512-${createHash("sha512").update(packed).digest("base64")}` !== integrity) throw new Error("wrong bytes");

const tar = gunzipSync(packed);
const made = new Set();
for (let at = 0; tar[at]; ) {
  const size = Number.parseInt(tar.toString("latin1", at + 124, at + 136), 8);
  const file = tar.toString("utf8", at, tar.indexOf(0, at)).replace("package", `node_modules/${name}`);
  if (!made.has(dirname(file))) mkdirSync(dirname(file), { recursive: true });
  made.add(dirname(file));
  writeFileSync(file, tar.subarray(at + 512, at + 512 + size));
  at += 512 + Math.ceil(size / 512) * 512;
}
await import(resolve(script));
