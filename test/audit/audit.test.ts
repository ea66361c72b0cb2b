import { existsSync, rmSync } from "node:fs";
import { expect, test } from "vitest";
import { toolPath } from "../../scripts/tools.mjs";
import { serveAdvisories, serveSignatures } from "../support/audit-services.ts";
import { TRANSPORTS } from "../support/network.ts";
import { startRegistry } from "../support/registry.ts";
import { expectFailure, printing, sandbox } from "../support/sandbox.ts";

async function withKit() {
  const box = await sandbox();
  box.publish("leaf@1.0.0", { scripts: { install: `touch ${box.path("ran")}` } });
  box.publish("kit@1.0.0", { dependencies: { leaf: "^1" } }).publish("tool@1.0.0");
  box.write({
    "package.json": {
      name: "app",
      dependencies: { kit: "1" },
      devDependencies: { tool: "1" },
      trustedDependencies: ["leaf"],
    },
    "s.mjs": `${printing("kit")}(await import("node:fs")).writeFileSync("ran", "");`,
  });
  return Object.assign(box, {
    npm: (args) => box.spawn(toolPath("node24"), [toolPath("npm"), ...args.split(" "), "--no-update-notifier"]),
    report: async (args = "") => {
      const { code, stdout, stderr } = await box.offhand(`audit --json ${args}`.trim());
      expect(stdout, stderr).not.toBe("");
      return { code, ...JSON.parse(stdout) };
    },
  });
}

test.each(Object.keys(TRANSPORTS))(
  "an advisory comes with its severity, link and chain, and no code runs: %s",
  async (way) => {
    const box = await TRANSPORTS[way](await withKit());
    serveAdvisories(box.registry, { leaf: ["<1.2.0", "moderate"], kit: [">=2", "critical"] });
    expect(await box.offhand("audit s.mjs")).toMatchObject({
      code: 1,
      stdout: [
        "moderate    leaf@1.0.0: Hole in leaf",
        "            affects <1.2.0",
        "            https://flaws.invalid/leaf",
        "            through kit@1.0.0 > leaf@1.0.0",
        `could not check the signatures of ${box.registry.url}: it serves no keys`,
        "audited 2 packages: 1 advisory, 1 check that could not be made",
      ].join("\n"),
    });
    expect([existsSync(box.path("ran")), box.cached()]).toEqual([false, []]);
  },
);

test("a project's advisories and exit codes are npm's, by its lockfile or its node_modules", async () => {
  const box = await withKit();
  serveAdvisories(box.registry, { leaf: ["<1.2.0", "high"], tool: ["*", "low"] });
  await box.npm("install --ignore-scripts --no-audit");
  box.publish("leaf@1.2.0");
  const { vulnerabilities } = JSON.parse((await box.npm("audit --json")).stdout);
  const theirs = Object.values(vulnerabilities).flatMap(({ via }) =>
    via.flatMap(({ name, severity, url }) => (url ? [{ name, severity, url }] : [])),
  );
  expect(theirs).toHaveLength(2);
  for (const level of ["low", "high", "critical"]) {
    const { code } = await box.npm(`audit --audit-level=${level}`);
    expect(await box.report(`--audit-level=${level}`)).toMatchObject({ code, packages: 3, advisories: theirs });
  }
  rmSync(box.path("package-lock.json"));
  expect(await box.report()).toMatchObject({ code: 1, advisories: theirs });
  expect(await box.report("s.mjs")).toMatchObject({ advisories: [{ chain: ["kit@1.0.0", "leaf@1.0.0"] }] });
});

test.each([
  ["sound", () => {}, undefined],
  ["wrong", (dist, other) => Object.assign(dist, { signatures: other.signatures }), "is wrong"],
  ["missing", (dist) => delete dist.signatures, "has no signature"],
  ["by an unknown key", (dist) => Object.assign(dist.signatures[0], { keyid: "other" }), "does not serve"],
])("a signature that is %s gets npm's verdict", async (_kind, spoil, message) => {
  const box = await withKit();
  serveAdvisories(box.registry);
  serveSignatures(box.registry);
  const distOf = (name) => box.registry.packuments.get(name).versions["1.0.0"].dist;
  spoil(distOf("leaf"), distOf("kit"));
  await box.npm("install --ignore-scripts --no-audit");
  const report = await box.report();
  expect(report).toMatchObject({
    code: message ? 1 : 0,
    signatures: message ? [{ name: "leaf", message: expect.stringContaining(message) }] : [],
    unchecked: [],
  });
  // npm first asks Sigstore's own server for the keys, which a test must not reach.
  const { keys } = await (await fetch(`${box.registry.url}-/npm/v1/keys`)).json();
  const pemkey = `-----BEGIN PUBLIC KEY-----\n${keys[0].key}\n-----END PUBLIC KEY-----`;
  const options = { registry: box.registry.url, verifySignatures: true, cache: box.path("pacote") };
  options[`//${new URL(box.registry.url).host}/:_keys`] = [{ ...keys[0], pemkey }];
  const { default: pacote } = await import("pacote");
  const isSigned = await pacote.manifest("leaf@1.0.0", options).then(
    ({ _signatures }) => Boolean(_signatures),
    () => false,
  );
  expect(isSigned).toBe(!message);
});

test("an expired key vouches only for what was published before", async () => {
  const box = await withKit();
  box.publish("leaf@1.1.0", { time: "2024-01-01" }).publish("kit@2.0.0", { time: "2024-01-01" });
  serveAdvisories(box.registry);
  serveSignatures(box.registry, "2023-01-01T00:00:00.000Z");
  expect(await box.report("s.mjs")).toMatchObject({ code: 1, signatures: [{ name: "leaf", version: "1.1.0" }] });
});

test("a locked version that is withdrawn fails, and one that is deprecated does not", async () => {
  const box = await withKit();
  serveAdvisories(box.registry);
  await box.offhand("lock s.mjs");
  const { packuments } = box.registry;
  packuments.get("kit").versions["1.0.0"].deprecated = "use \x1b[2Jkit2";
  expect(await box.report("s.mjs")).toMatchObject({ code: 0, deprecated: [{ name: "kit", message: "use [2Jkit2" }] });
  delete packuments.get("leaf").versions["1.0.0"];
  expect(await box.report("s.mjs")).toMatchObject({ code: 1, withdrawn: [{ chain: ["kit@1.0.0", "leaf@1.0.0"] }] });
});

test("a private scope's names go to its own registry alone, and what is not checked is not clean", async () => {
  const [box, own] = [await withKit(), await startRegistry()];
  own.publish("@acme/a@1.0.0");
  box.write({ ".npmrc": `@acme:registry=${own.url}`, "s.mjs": printing("kit", "@acme/a") });
  const asked = serveAdvisories(box.registry);
  const elsewhere = { location: `${box.registry.url}-/npm/v1/security/advisories/bulk` };
  for (const answer of [
    (response) => response.writeHead(404).end(),
    (response) => response.writeHead(401).end(),
    (response) => response.end('{"error":"not implemented"}'),
    (response) => response.writeHead(307, elsewhere).end(),
  ]) {
    own.intercept = (path, response) => path.includes("advisories") && answer(response);
    const { code, unchecked } = await box.report("s.mjs");
    expect([code, unchecked.filter(({ isFailure }) => isFailure)]).toMatchObject([
      1,
      [{ check: "advisories", subject: own.url }],
    ]);
  }
  expect(new Set(asked)).toEqual(new Set(["kit", "leaf"]));
  await expectFailure(box.offhand("audit --offline s.mjs"), "offhand is offline");
  await expectFailure(box.offhand("audit --audit-level=bad"), "one of info, low");
});

test("an import that node_modules lacks is not reported as clean", async () => {
  const box = await withKit();
  box.write({ "node_modules/other/package.json": { name: "other", version: "1.0.0" } });
  expect(await box.report("s.mjs")).toMatchObject({ code: 1, unchecked: [{ subject: "kit", isFailure: true }] });
});
