import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { certificate, TRANSPORTS } from "../support/network.ts";
import { writeFiles } from "../support/process.ts";
import { integrityOf } from "../support/registry.ts";
import { expectFailure, expectOutput, printing, sandbox } from "../support/sandbox.ts";

describe.each(Object.keys(TRANSPORTS))("over the %s transport", (transport) => {
  test("a stall, a second compression and the lack of abbreviated metadata are survived", async () => {
    const box = await TRANSPORTS[transport](await sandbox());
    box.publish("a@1.0.0");
    box.write({ "s.mjs": printing("a"), ".npmrc": "fetch-timeout=1500" });
    let hasStalled = false;
    box.registry.intercept = (path, response, { headers }) => {
      if (headers.accept?.includes("install-v1")) return response.writeHead(404).end();
      if (!path.endsWith(".tgz")) return false;
      const bytes = gzipSync(box.registry.tarballs.get(path));
      response.writeHead(200, { "content-encoding": "gzip" })[hasStalled ? "end" : "write"](bytes);
      hasStalled = true;
      return true;
    };
    await expectOutput(box.offhand("s.mjs"), "a@1.0.0");
  });

  test("an expired tag is revalidated by its ETag", async () => {
    const box = await TRANSPORTS[transport](await sandbox());
    box.publish("a@1.0.0");
    box.write({ "s.mjs": printing("a") });
    const answers = [];
    box.registry.intercept = (path, response, { headers }) => {
      if (path !== "/a") return false;
      const etag = `"${box.registry.packuments.get("a")["dist-tags"].latest}"`;
      answers.push(headers["if-none-match"] === etag ? 304 : 200);
      response.setHeader("etag", etag);
      return answers.at(-1) === 304 && response.writeHead(304).end();
    };
    for (const hours of [0, 25, 30]) await expectOutput(box.offhand("s.mjs", { env: box.later(hours) }), "a@1.0.0");
    box.publish("a@2.0.0");
    await expectOutput(box.offhand("s.mjs", { env: box.later(50) }), "a@2.0.0");
    expect(answers).toEqual([200, 304, 200]);
  });

  test("a client certificate is shown, and a missing cafile is named once it matters", async () => {
    const tls = await certificate();
    const box = await TRANSPORTS[transport](await sandbox({ tls: { ...tls, ca: tls.cert, requestCert: true } }));
    const address = box.registry.url.replace("https:", "");
    box.publish("a@1.0.0");
    box.write({
      "s.mjs": printing("a"),
      ".npmrc": `cafile=~/cert\n${address}:certfile=~/cert\n${address}:keyfile=~/key`,
    });
    writeFiles(box.home, { key: tls.key, other: tls.cert });
    await expectFailure(box.offhand("s.mjs"), ".npmrc:2", "cannot be read");
    box.write({ "bare/s.mjs": printing("a"), "bare/.npmrc": `${address}:certfile=~/other` });
    await expectFailure(box.offhand("bare/s.mjs"), `${join(box.home, "cert")} cannot be read`);
    writeFiles(box.home, { cert: tls.cert });
    await expectOutput(box.offhand("s.mjs"), "a@1.0.0");
  });
});

test.each(["node24", "bun"])("on %s, an empty error is retried and a refusal gives its reason", async (on) => {
  const box = await sandbox();
  box.publish("a@1.0.0");
  box.write({
    "s.mjs": `import a from "a"; await import("b").catch((error) => console.log(/quarantine/.test(error.message)));
      await import("c").catch((error) => console.log(error.reason)); setTimeout(() => console.log(a.id), 100);`,
  });
  box.registry.intercept = (path, response) => {
    if (path === "/b") return response.writeHead(403).end('{"error":"b is in quarantine"}');
    if (path === "/c") return response.writeHead(401, { "content-length": 0 }).end();
    return box.registry.requests.filter((asked) => asked.path === path).length === 1 && response.writeHead(503).end();
  };
  await expectOutput(box.preload(on, "s.mjs"), "true\nnetwork\na@1.0.0");
});

test("with no hash, the one that was seen is locked, and a refused guess of the address is not the end", async () => {
  const box = await sandbox();
  box.publish("a@1.0.0", { dist: { integrity: undefined, shasum: undefined, tarball: `${box.registry.url}files/1` } });
  const bytes = box.registry.tarballs.get("/a/-/a-1.0.0.tgz");
  box.registry.tarballs.set("/files/1", bytes);
  box.registry.intercept = (path, response) => path.endsWith(".tgz") && response.writeHead(403).end();
  box.write({ "s.mjs": printing("a") });
  expect((await box.offhand("lock s.mjs")).stderr).toContain("gives no hash for a@1.0.0");
  expect(box.read("s.mjs")).toContain(integrityOf(bytes));
  await expectOutput(box.offhand("--cache-dir ../second s.mjs"), "a@1.0.0");
});

test("a token in a registry's path is neither printed nor stored", async () => {
  const box = await sandbox();
  const token = "11111111-2222-4333-8444-555555555555";
  box.env.npm_config_registry = `${box.registry.url}${token}/`;
  box.publish("a@1.0.0", { dist: { tarball: `${box.env.npm_config_registry}a/-/a-1.0.0.tgz` } });
  box.registry.intercept = (path, response) =>
    path.startsWith(`/${token}`) && response.writeHead(307, { location: path.slice(token.length + 1) }).end();
  box.write({ "s.mjs": printing("a"), "t.mjs": printing("missing") });
  const results = [await expectOutput(box.offhand("--verbose s.mjs"), "a@1.0.0")];
  for (const args of ["t.mjs", "why a s.mjs", "cache ls --json", "lock s.mjs"]) results.push(await box.offhand(args));
  const files = readdirSync(box.cache, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const stored = files.map((entry) => readFileSync(join(entry.parentPath, entry.name)));
  expect([JSON.stringify(results), box.read("s.mjs"), ...stored].join().includes(token)).toBe(false);
  await expectOutput(box.offhand("--offline s.mjs"), "a@1.0.0");
});

test("allow-remote tells the project's own URLs from those of its packages", async () => {
  const box = await sandbox();
  const url = `${box.registry.url}b/-/b-1.0.0.tgz`;
  box.publish("b@1.0.0").publish("a@1.0.0", { dependencies: { b: url } });
  box.write({ "package.json": { dependencies: { own: url } }, "own.mjs": printing("own"), "a.mjs": printing("a") });
  const under = (value, script) => box.offhand(script, { env: { npm_config_allow_remote: value } });
  await expectOutput(under("root", "own.mjs"), "b@1.0.0");
  await expectFailure(under("root", "a.mjs"), "allow-remote=root", "needed by a@1.0.0");
  await expectFailure(under("none", "own.mjs"), "allow-remote=none");
  box.write({ "package.json": { dependencies: { own: `git+file://${box.root}/repo` } }, ".npmrc": "allow-git=none" });
  await expectFailure(box.offhand("own.mjs"), `allow-git=none in ${box.path(".npmrc")}`);
});
