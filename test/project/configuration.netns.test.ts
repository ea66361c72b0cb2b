import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { toolPath } from "../../scripts/tools.mjs";
import { certificate, startProxy, TRANSPORTS, unusedAddress } from "../support/network.ts";
import { until, writeFiles } from "../support/process.ts";
import { integrityOf, pack, startRegistry } from "../support/registry.ts";
import { expectFailure, expectOutput, printing, SAVED_AS, sandbox } from "../support/sandbox.ts";

const keyOf = ({ url }) => url.replace(/^https?:/, "");
const base64 = (text) => Buffer.from(text).toString("base64");
const authorizations = (registry) => [
  ...new Set(registry.requests.splice(0).map(({ headers }) => headers.authorization)),
];

async function registryOf(word, name = "a") {
  return (await startRegistry()).publish(`${name}@1.0.0`, { files: { "index.js": `exports.id = "${word}";` } });
}

test("flags beat the environment, which beats project files, which beat user files", async () => {
  const box = await sandbox();
  box.unsetRegistry();
  box.write({ "s.mjs": printing("a@1.0.0") });
  const args = ["s.mjs"];
  const layers = {
    global: (url) => {
      writeFiles(box.root, { "etc/npmrc": `registry=${url}` });
      box.env.npm_config_globalconfig = join(box.root, "etc/npmrc");
    },
    user: (url) => writeFiles(box.home, { ".npmrc": `registry=${url}` }),
    "user bunfig": (url) => writeFiles(box.home, { ".bunfig.toml": `install.registry = "${url}"` }),
    "xdg bunfig": (url) => {
      writeFiles(box.root, { "xdg/.bunfig.toml": `install.registry = { url = "${url}" }` });
      box.env.XDG_CONFIG_HOME = join(box.root, "xdg");
    },
    project: (url) => box.write({ ".npmrc": SAVED_AS["UTF-16"](`; comment\nregistry=${url}\n`) }),
    bunfig: (url) =>
      box.write({ "bunfig.toml": SAVED_AS["UTF-8 with BOM and CRLF"](`[install]\nregistry = "${url}"\n`) }),
    npm_config: (url) => Object.assign(box.env, { NPM_CONFIG_REGISTRY: url }),
    BUN_CONFIG: (url) => Object.assign(box.env, { BUN_CONFIG_REGISTRY: url }),
    OFFHAND: (url) => Object.assign(box.env, { OFFHAND_REGISTRY: url }),
    flag: (url) => args.unshift(`--registry=${url}`),
  };
  // Each registry has its own a@1.0.0, so this also shows that none stands in for another.
  for (const [word, apply] of Object.entries(layers)) {
    apply((await registryOf(word)).url);
    await expectOutput(box.offhand(args), word);
  }
  expect(readFileSync(join(box.cache, "a@1.0.0/index.js"), "utf8")).toContain("global");
  expect(box.cached().filter((name) => name.startsWith("a@1.0.0~"))).toHaveLength(9);
});

describe.each(Object.keys(TRANSPORTS))("credentials over the %s transport", (transport) => {
  const basic = `Basic ${base64("user:pass word")}`;
  test.each([
    [
      "_authToken",
      (r) => ({ ".npmrc": `@s:registry=${r.url}\n${keyOf(r)}:_authToken=\${TOKEN}` }),
      "Bearer secret-token",
    ],
    ["_auth", (r) => ({ ".npmrc": `@s:registry=${r.url}\n${keyOf(r)}:_auth=${base64("user:pass word")}` }), basic],
    [
      "a password",
      (r) => ({
        ".npmrc": `@s:registry=${r.url}\n${keyOf(r)}:username=user\n${keyOf(r)}:_password="${base64("pass word")}"`,
      }),
      basic,
    ],
    [
      "bunfig's token",
      (r) => ({ "bunfig.toml": `[install.scopes]\ns = { url = "${r.url}", token = "$TOKEN" }` }),
      "Bearer secret-token",
    ],
    [
      "bunfig's password",
      (r) => ({
        "bunfig.toml": `[install.scopes]\n"@s" = { url = "${r.url}", username = "user", password = "pass word" }`,
      }),
      basic,
    ],
    [
      "bunfig's URL",
      (r) => ({ "bunfig.toml": `[install.scopes]\ns = "${r.url.replace("//", "//user:pass%20word@")}"` }),
      basic,
    ],
  ])("%s goes to its own registry only", async (_kind, filesFor, header) => {
    const box = await TRANSPORTS[transport](await sandbox());
    const scoped = await registryOf("private", "@s/a");
    box.publish("b@1.0.0").publish("@s/a@9.0.0");
    box.write({ ...filesFor(scoped), "s.mjs": printing("@s/a", "b") });
    await expectOutput(box.offhand("s.mjs", { env: { TOKEN: "secret-token" } }), "private b@1.0.0");
    expect(authorizations(scoped)).toEqual([header]);
    expect(box.registry.requests.filter(({ path }) => path.includes("@s"))).toEqual([]);
    expect(authorizations(box.registry)).toEqual([undefined]);
  });

  test("a redirect or a tarball's address does not carry one elsewhere", async () => {
    const box = await TRANSPORTS[transport](await sandbox());
    const elsewhere = (await startRegistry()).publish("a@1.0.0").publish("b@1.0.0");
    box.publish("a@1.0.0").publish("b@1.0.0", { dist: { tarball: `${elsewhere.url}b/-/b-1.0.0.tgz` } });
    box.registry.intercept = (path, response) =>
      path.endsWith(".tgz") && response.writeHead(302, { location: elsewhere.url + path.slice(1) }).end();
    box.write({ ".npmrc": `${keyOf(box.registry)}:_authToken=secret-token`, "s.mjs": printing("a", "b") });
    await expectOutput(box.offhand("s.mjs"), "a@1.0.0 b@1.0.0");
    expect([authorizations(box.registry), authorizations(elsewhere)]).toEqual([["Bearer secret-token"], [undefined]]);
  });

  test("none is printed or stored, and a private scope never falls back to the public registry", async () => {
    const box = await TRANSPORTS[transport](await sandbox());
    const scoped = await registryOf("private", "@s/a");
    box.publish("@s/refused@1.0.0");
    scoped.intercept = (path, response) => path.includes("refused") && response.writeHead(401).end("bad secret-token");
    box.write({
      ".npmrc": `@s:registry=${scoped.url.replace("//", "//user:secret-token@")}`,
      "s.mjs": printing("@s/a"),
      "t.mjs": printing("@s/refused"),
    });
    const results = [
      await expectOutput(box.offhand("--verbose s.mjs"), "private"),
      await box.offhand("why @s/a"),
      await box.offhand("cache ls --json"),
    ];
    results.push(await expectFailure(box.offhand("--verbose t.mjs"), "HTTP 401", "credentials"));
    const files = readdirSync(box.cache, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
    const all = JSON.stringify(results) + files.map((entry) => readFileSync(join(entry.parentPath, entry.name))).join();
    expect(all).not.toMatch(new RegExp(`secret-token|${base64("user:secret-token")}`));
    expect(box.registry.drain()).toEqual([]);
  });

  test("a certificate is checked against ca or cafile, unless strict-ssl is off", async () => {
    const tls = await certificate();
    const box = await TRANSPORTS[transport](await sandbox({ tls }));
    box.publish("a@1.0.0");
    box.write({ "s.mjs": printing("a"), "ca.pem": tls.cert });
    await expectFailure(box.offhand("s.mjs"), /self.signed/, "cafile");
    const settings = [
      { ".npmrc": "cafile=ca.pem" },
      { ".npmrc": `ca=${JSON.stringify(tls.cert)}` },
      { ".npmrc": "strict-ssl=false" },
      { ".npmrc": "", "bunfig.toml": '[install]\ncafile = "ca.pem"' },
      { "bunfig.toml": `[install]\nca = ${JSON.stringify(tls.cert)}` },
    ];
    for (const files of settings) {
      box.write(files);
      box.registry.drain();
      await expectOutput(box.offhand("--prefer-latest s.mjs"), "a@1.0.0");
      expect(box.registry.drain()).toContain("/a");
    }
  });
});

test("the proxy variables apply, less NO_PROXY", async () => {
  const box = await sandbox();
  const proxy = await startProxy();
  box.publish("a@1.0.0");
  box.write({ "s.mjs": printing("a") });
  await expectOutput(box.offhand("s.mjs", { env: { HTTP_PROXY: proxy.url } }), "a@1.0.0");
  expect(proxy.targets.splice(0)).not.toEqual([]);
  await expectOutput(
    box.offhand("--prefer-latest s.mjs", { env: { HTTP_PROXY: proxy.url, NO_PROXY: "example.invalid, 127.0.0.1" } }),
    "a@1.0.0",
  );
  expect(proxy.targets).toEqual([]);
});

test("bunfig's install settings apply", async () => {
  const box = await sandbox();
  box
    .publish("a@1.0.0", { optionalDependencies: { extra: "1" }, peerDependencies: { peer: "1" } })
    .publish("extra@1.0.0")
    .publish("peer@1.0.0");
  const under = (toml, args = "s.mjs", env = {}) => {
    box.write({ "bunfig.toml": toml, "s.mjs": printing("a") });
    return box.offhand(args, { env });
  };
  await expectFailure(under('[install]\nauto = "disable"'), box.path("bunfig.toml"));
  await expectFailure(under('[install.security]\nscanner = "some-scanner"'), "security scanner");
  await expectFailure(under("[install]\nfrozenLockfile = true"), "frozen");
  await expectOutput(
    under('[install]\noptional = false\npeer = false\nauto = "disable"', "--install=auto s.mjs"),
    "a@1.0.0",
  );
  expect(box.cached()).toEqual(["a@1.0.0"]);
  box.publish("a@2.0.0");
  await expectOutput(under('[install]\nprefer = "offline"', "s.mjs", box.later(48)), "a@1.0.0");
  await expectOutput(under('[install]\nprefer = "latest"'), "a@2.0.0");
  box.publish("a@3.0.0");
  await expectOutput(under("[install.cache]\ndisableManifest = true"), "a@3.0.0");
});

test("bunfig's cache folder is shared with Bun without a clash, and can be disabled", async () => {
  const box = await sandbox();
  box.env.OFFHAND_CACHE_DIR = undefined;
  box.publish("a@1.0.0");
  box.write({
    "bunfig.toml": '[install.cache]\ndir = "store"',
    "store/a@1.0.0/index.js": 'exports.id = "Bun\'s";',
    "s.mjs": printing("a"),
  });
  await box.expectTwice(() => box.offhand("s.mjs"), "a@1.0.0");
  expect(readdirSync(box.path("store")).sort()).toEqual([".offhand", "a@1.0.0"]);
  box.write({ "bunfig.toml": "[install.cache]\ndisable = true" });
  await expectOutput(box.offhand("s.mjs"), "a@1.0.0");
  expect([readdirSync(box.home), readdirSync(box.env.TMPDIR)]).toEqual([[], []]);
});

test("a private package comes from a real Verdaccio, with a token", async () => {
  const box = await sandbox();
  const url = await unusedAddress();
  const config = {
    storage: "storage",
    auth: { htpasswd: { file: "htpasswd" } },
    uplinks: {},
    web: { enable: false },
    packages: { "**": { access: "$authenticated", publish: "$authenticated" } },
  };
  writeFiles(box.root, { "verdaccio.json": config });
  const server = box.spawn(toolPath("node24"), [
    toolPath("verdaccio"),
    "--config",
    join(box.root, "verdaccio.json"),
    "--listen",
    url,
  ]);
  let hasEnded = false;
  server.then(() => (hasEnded = true));
  await until(async () => hasEnded || (await fetch(`${url}-/ping`).catch(() => undefined))?.ok);

  const put = async (path, body, headers) => {
    const response = await fetch(url + path, {
      method: "PUT",
      body: JSON.stringify(body),
      headers: { "content-type": "application/json", ...headers },
    });
    expect(response.status).toBe(201);
    return response.json();
  };
  const { token } = await put("-/user/org.couchdb.user:tester", { name: "tester", password: "a long password" });
  const manifest = { name: "@team/secret", version: "1.0.0" };
  const tarball = pack(manifest);
  const dist = { integrity: integrityOf(tarball), tarball: `${url}@team/secret/-/secret-1.0.0.tgz` };
  const _attachments = {
    "secret-1.0.0.tgz": {
      content_type: "application/octet-stream",
      data: tarball.toString("base64"),
      length: tarball.length,
    },
  };
  const publication = {
    name: manifest.name,
    "dist-tags": { latest: "1.0.0" },
    versions: { "1.0.0": { ...manifest, dist } },
    _attachments,
  };
  await put("@team%2fsecret", publication, { authorization: `Bearer ${token}` });

  box.write({
    ".npmrc": `@team:registry=${url}\n${keyOf({ url })}:_authToken=\${TOKEN}`,
    "s.mjs": printing("@team/secret"),
  });
  await expectFailure(box.offhand("s.mjs"), "refused access");
  await expectOutput(box.offhand("s.mjs", { env: { TOKEN: token } }), "@team/secret@1.0.0");
});

test.each([
  [
    ".yarnrc.yml",
    'npmScopes:\n  acme:\n    npmRegistryServer: "URL"\n    npmAuthToken: "${TOKEN}"\n',
    "Bearer hidden-token",
  ],
  [".yarnrc", '"@acme:registry" "URL"\n', undefined],
  ["pnpm-workspace.yaml", 'registries:\n  "@acme": URL\n', undefined],
])("a scope that %s routes never goes to the default registry", async (file, text, authorization) => {
  const [box, own] = [await sandbox(), await sandbox()];
  own.publish("@acme/a@1.0.0");
  box.write({ [file]: text.replace("URL", own.registry.url), "s.mjs": printing("@acme/a") });
  await expectOutput(box.offhand("s.mjs", { env: { TOKEN: "hidden-token" } }), "@acme/a@1.0.0");
  expect(own.registry.requests[0].headers.authorization).toBe(authorization);
  expect(box.registry.drain()).toEqual([]);
});

test("npm's offline and ignore-scripts, and pnpm's release age, apply", async () => {
  const box = await sandbox();
  const built = { scripts: { install: "echo 'exports.id = 1' > index.js" } };
  box.publish("a@1.0.0", built).publish("a@2.0.0", { time: Date.now() - 3_600_000 });
  box.write({
    "package.json": { trustedDependencies: ["a"] },
    "pnpm-workspace.yaml": "minimumReleaseAge: 120",
    "s.mjs": printing("a"),
    ".npmrc": "offline=true",
  });
  await expectFailure(box.offhand("s.mjs"), "offhand is offline");
  box.write({ ".npmrc": "ignore-scripts=true" });
  await expectOutput(box.offhand("s.mjs"), "a@1.0.0");
  await expectOutput(box.offhand("--trust=a s.mjs"), "1");
  await expectFailure(box.offhand("--trust=a@1 s.mjs"), "without versions or patterns");
});

test.each([
  ["@acme:registry=URL //HOST/:_authToken=hidden-token", ".npmrc:1"],
  ["//HOST/:_authToken=\u201chidden-token\u201d", "such as a curly quote"],
])("a mistyped credential is explained and not shown: %s", async (line, message) => {
  const box = await sandbox();
  const { href, host } = new URL(box.registry.url);
  box.write({ ".npmrc": line.replace("URL", href).replace("HOST", host), "s.mjs": printing("@acme/a") });
  expect((await expectFailure(box.offhand("--verbose s.mjs"), message)).stderr).not.toContain("hidden-token");
});
