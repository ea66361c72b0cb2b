import { describe, expect, test } from "vitest";
import { certificate, startProxy, TRANSPORTS, unusedAddress } from "../support/network.ts";
import { until } from "../support/process.ts";
import { listen } from "../support/registry.ts";
import { expectFailure, expectOutput, HOOK_KINDS, printing, sandbox } from "../support/sandbox.ts";

const hang = () => new Promise(() => {});

describe.each(Object.keys(TRANSPORTS))("over the %s transport", (transport) => {
  async function ready() {
    const box = await TRANSPORTS[transport](await sandbox());
    box.publish("a@1.0.0");
    box.write({ "s.mjs": printing("a") });
    return box;
  }

  test.each([
    ["a 503", (response) => response.writeHead(503).end()],
    ["a reset connection", (response) => response.destroy()],
    [
      "a body cut short",
      (response) => response.writeHead(200, { "content-length": 9999 }).write("\x1f", () => response.destroy()) || true,
    ],
  ])("%s is retried, for metadata and tarballs", async (_fault, answer) => {
    const box = await ready();
    box.registry.intercept = (path, response) =>
      box.registry.requests.filter((request) => request.path === path).length <= 2 && answer(response);
    await expectOutput(box.offhand("s.mjs"), "a@1.0.0");
    expect(box.registry.drain()).toHaveLength(6);
  });

  test("Retry-After is honoured", async () => {
    const box = await ready();
    let openAt;
    box.registry.intercept = (_path, response) => {
      openAt ??= Date.now() + 1900;
      return Date.now() < openAt && response.writeHead(429, { "retry-after": "2" }).end();
    };
    await expectOutput(box.offhand("s.mjs"), "a@1.0.0");
    expect(box.registry.drain()).toEqual(["/a", "/a", "/a/-/a-1.0.0.tgz"]);
  });

  test.each([
    ["keeps failing", (_path, response) => response.writeHead(500).end(), "HTTP 500"],
    ["shows a login page", (_path, response) => response.end("<!DOCTYPE html><form>"), "login page"],
    ["shows one for tarballs", (path, response) => path.endsWith(".tgz") && response.end("<html>"), "login page"],
    ["stalls", hang, "timed out"],
    ["stalls in a tarball", (path, response) => path.endsWith(".tgz") && (response.write("\x1f") || true), "timed out"],
    ["redirects for ever", (path, response) => response.writeHead(302, { location: path }).end(), "circle"],
  ])("a registry that %s is named, with the package and the cause", async (_fault, intercept, cause) => {
    const box = await ready();
    box.registry.intercept = intercept;
    await expectFailure(
      box.offhand("s.mjs", { env: { npm_config_fetch_timeout: "1500" } }),
      /could not get a\b/,
      box.registry.url,
      cause,
    );
    expect(box.cached()).toEqual([]);
    // The failure is not remembered.
    box.registry.intercept = undefined;
    await expectOutput(box.offhand("s.mjs"), "a@1.0.0");
  });

  test.each([
    ["is down", (_path, response) => response.writeHead(502).end()],
    ["hangs", hang],
  ])("an expired latest runs from the cache, with a warning, while the registry %s", async (_fault, intercept) => {
    const box = await ready();
    await box.offhand("s.mjs");
    box.publish("a@2.0.0");
    box.registry.intercept = intercept;
    // The stall timeout is longer than the test's own, so only the short wait can end this.
    const env = { ...box.later(25), npm_config_fetch_timeout: "900000" };
    expect((await expectOutput(box.offhand("s.mjs", { env }), "a@1.0.0")).stderr).toContain(
      "warning: using the cached a@1.0.0",
    );
    box.registry.intercept = undefined;
    await expectOutput(box.offhand("s.mjs", { env }), "a@2.0.0");
  });

  test("--network-concurrency bounds the requests at a time", async () => {
    const box = await ready();
    const names = Array.from({ length: 12 }, (_, index) => `p${index}`);
    for (const name of names) box.publish(`${name}@1.0.0`);
    let [open, most] = [0, 0];
    box.registry.intercept = async () => {
      most = Math.max(most, ++open);
      await new Promise((resolve) => setTimeout(resolve, 50));
      open--;
    };
    box.write({ "s.mjs": printing(...names) });
    expect((await box.offhand("--network-concurrency 3 s.mjs")).code).toBe(0);
    expect(most).toBeLessThanOrEqual(3);
    expect(most).toBeGreaterThan(1);
  });
});

test("a dead registry is named", async () => {
  const box = await sandbox();
  const url = await unusedAddress();
  box.write({ "s.mjs": printing("a") });
  await expectFailure(box.offhand(["--registry", url, "s.mjs"]), `could not get a from ${url}`, "ECONNREFUSED");
});

test("a proxy that never opens its tunnel is given up, and does not keep a cached script from ending", async () => {
  const tls = await certificate();
  const box = await sandbox({ tls });
  box.publish("a@1.0.0");
  box.write({ "s.mjs": printing("a"), "new.mjs": printing("b"), ".npmrc": "strict-ssl=false" });
  await expectOutput(box.offhand("s.mjs"), "a@1.0.0");
  const proxy = await listen(() => {});
  proxy.server.on("connect", (_request, socket) => socket.on("error", () => {}));
  const env = { ...box.later(25), npm_config_https_proxy: proxy.url, npm_config_fetch_timeout: "900000" };
  await Promise.all([
    expectOutput(box.offhand("s.mjs", { env }), "a@1.0.0"),
    expectFailure(box.offhand("new.mjs", { env }), `could not get b from ${box.registry.url}`, "while connecting"),
  ]);
});

test("a slow connection is waited for where the host has taken another", async () => {
  const box = await sandbox({ tls: await certificate() });
  box.publish("a@1.0.0");
  box.registry.intercept = (_path, response) => void response.setHeader("connection", "close");
  box.write({ "s.mjs": printing("a"), ".npmrc": `strict-ssl=false\nhttps-proxy=${(await startProxy(4500)).url}` });
  await expectOutput(box.offhand("s.mjs"), "a@1.0.0");
});

test("--offline never connects, and says what is missing", async () => {
  const box = await sandbox();
  box.publish("a@1.0.0").publish("a@2.0.0");
  box.write({ "s.mjs": printing("a"), "old.mjs": printing("a@1") });
  await box.offhand("s.mjs");
  box.registry.drain();
  await expectOutput(box.offhand("--offline s.mjs", { env: box.later(100) }), "a@2.0.0");
  await expectFailure(box.offhand("--offline old.mjs"), "a@1 is not in the cache (it has 2.0.0)", "offhand fetch");
  expect(box.registry.drain()).toEqual([]);
});

test("an optional package that an outage kept out arrives on the next run", async () => {
  const box = await sandbox();
  box.publish("a@1.0.0", { optionalDependencies: { extra: "1" } }).publish("extra@1.0.0");
  box.write({ "s.cjs": 'try { console.log(require("a").load("extra").id); } catch { console.log("without"); }' });
  box.registry.intercept = (path, response) => path === "/extra" && response.writeHead(403).end();
  await expectOutput(box.offhand("s.cjs"), "without");
  box.registry.intercept = undefined;
  await expectOutput(box.offhand("s.cjs"), "extra@1.0.0");
});

describe.each(HOOK_KINDS)("on %s", (on) => {
  test("a process does not remember a failure", async () => {
    const box = await sandbox();
    box.write({
      "s.cjs": `const attempt = () => { try { console.log(require("a").id); } catch { console.log("failed"); setTimeout(attempt, 100); } };
        attempt();`,
    });
    const running = box.preload(on, "s.cjs");
    await running.printed("failed");
    box.publish("a@1.0.0");
    expect((await running).stdout).toMatch(/failed\na@1.0.0$/);
  });

  test.each([
    ["before the script starts", 'import "a";', { signal: "SIGINT" }],
    ["inside require", 'require("a" + "");', { signal: "SIGINT" }],
    ...(on === "bun"
      ? []
      : [
          [
            "where the script listens for it",
            'process.on("SIGINT", () => process.exit(9)); require("a" + "");',
            { code: 9 },
          ],
        ]),
  ])("Ctrl-C stops a download %s", async (_when, code, ending) => {
    const box = await sandbox();
    box.registry.intercept = hang;
    box.write({ "s.js": code });
    const running = box.preload(on, "s.js", { env: { npm_config_fetch_timeout: "900000" } });
    await until(() => box.registry.requests.length > 0);
    running.child.kill("SIGINT");
    expect(await running).toMatchObject(ending);
  });
});

test.each([
  ["exits", "setTimeout(() => process.exit(3), 50)"],
  ["stops without a word", "setTimeout(() => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0), 50)"],
])("a planner thread that %s is an error, not a hang", async (_fate, fault) => {
  const box = await sandbox();
  box.registry.intercept = hang;
  box.write({
    "s.cjs": `const threads = require("worker_threads"); const { Worker } = threads;
      threads.Worker = class extends Worker {
        constructor(file, options) { super("require(" + JSON.stringify(file) + "); ${fault}", { ...options, eval: true }); }
      };
      require("a" + "");`,
  });
  await expectFailure(box.offhand("s.cjs", { env: { npm_config_fetch_timeout: "900000" } }), "planner thread died");
});

test("a row of computed imports waits for a dead registry only once", async () => {
  const box = await sandbox();
  box.publish("a@1.0.0").publish("b@1.0.0");
  box.write({ "s.cjs": 'console.log(["a", "b"].map((name) => require(name).id).join());' });
  await box.offhand("s.cjs");
  box.registry.intercept = () => true;
  box.registry.drain();
  const { stderr } = await expectOutput(box.offhand("s.cjs", { env: box.later(25) }), "a@1.0.0,b@1.0.0");
  expect(stderr).toContain("using the cached b@1.0.0");
  expect(box.registry.drain()).toEqual(["/a"]);
});
