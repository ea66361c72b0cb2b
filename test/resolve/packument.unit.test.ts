import pickManifest from "npm-pick-manifest";
import { expect, test } from "vitest";
import { random } from "../../scripts/random.mjs";
import { registrySource } from "../../src/project/source.ts";
import { Completeness } from "../../src/resolve/completeness.ts";
import { gateFor } from "../../src/resolve/gate.ts";
import { pickVersion } from "../../src/resolve/packument.ts";

const DAY = 86_400_000;
const VERSIONS = "0.1.0 0.1.1 1.0.0-beta.1 1.0.0-beta.2 1.0.0 1.1.0 1.2.0-rc.1 1.2.0 2.0.0-next.0 2.0.0 2.1.0".split(
  " ",
);
const RANGES = ["*", "x", "^1", "~1.1", ">=1.0.0-beta.1", "^0.1", "1 || 2", "<2", "^2.0.0-0", "=1.1.0", "v1.0.0", "3"];
const TAGS = ["latest", "next", "7x", "absent"];
const ENGINES = [undefined, undefined, undefined, { node: ">=18" }, { node: ">=24" }, { node: "soon" }, ["node >=99"]];

const gateOf = (name, rule) => gateFor(name, { ages: [{ exemptions: [], ...rule }], downgrades: [] }, 0);

const orNothing = (choose) => {
  try {
    return choose();
  } catch (error) {
    expect(error.reason ?? error.code).toMatch(/^(no-version|not-allowed|ETARGET|ENOVERSIONS)$/);
    return undefined;
  }
};

test("a version is chosen as npm-pick-manifest chooses it", () => {
  const { below, pick, shuffled } = random(11);
  let agreed = 0;
  for (let round = 0; round < 2000; round++) {
    const published = shuffled(VERSIONS).slice(below(VERSIONS.length));
    const manifest = (version) => ({ version, engines: pick(ENGINES), deprecated: below(4) ? undefined : "old" });
    const versions = Object.fromEntries(published.map((version) => [version, manifest(version)]));
    const times = Object.fromEntries(published.map((version) => [version, new Date(below(10) * DAY).toISOString()]));
    // A tag may name a version that the registry withholds.
    const tags = Object.fromEntries(TAGS.slice(0, 3).map((tag) => [tag, pick(below(5) ? published : VERSIONS)]));
    const [wanted, nodeVersion] = [pick([...RANGES, ...TAGS]), pick(["20.17.0", "24.0.0-pre"])];
    const before = below(3) ? undefined : (1 + below(9)) * DAY;
    const byNpm = (range) =>
      orNothing(
        () =>
          pickManifest({ name: "a", versions, time: times, "dist-tags": tags }, range, { nodeVersion, before }).version,
      );
    const packument = { name: "a", registry: "r", versions, times, tags };
    const ours = orNothing(() => pickVersion(packument, wanted, nodeVersion, gateOf("a", { before })));
    // A bare import means `latest`, and where that is withheld it gets what `npm install a` gets.
    const range = wanted === "latest" && !versions[tags.latest] ? "*" : wanted;
    const expected = byNpm(range);
    const context = JSON.stringify({ wanted, nodeVersion, before, packument });
    if (expected === undefined && range === "*" && ours) expect(ours, context).toBe(tags.latest);
    else expect(ours, context).toBe(expected);
    if (expected) agreed++;
  }
  expect(agreed).toBeGreaterThan(1000);
});

test("names and tags are those that npm accepts", () => {
  for (const tag of ["7x", "2024-stable", "next-1.x", "_canary"]) expect(registrySource("-", tag).range).toBe(tag);
  for (const typo of ["1.2.3.4", "^^1", "a tag"]) expect(() => registrySource("a", typo)).toThrow("not a valid");
});

test.each([
  ["@acme/*", "@acme/a", "all"],
  ["@acme/{a,b}-*", "@acme/b-kit", "all"],
  ["*-plugin", "a-plugin", "all"],
  ["!other*x", "a", []],
  ["@acme/a@1.0.0 || 3.0.0", "@acme/a", ["1.0.0", "3.0.0"]],
  ["a@npm:^2", "a", ["2.0.0"]],
  ["ab", "a", []],
])("the exemption %s from the release age", (pattern, name, exempt) => {
  const gate = gateOf(name, { seconds: 60, exemptions: [pattern] });
  expect(gate ? ["1.0.0", "2.0.0", "3.0.0"].filter(gate.exempts) : "all").toEqual(exempt);
});

test("a cached version is complete only if all that it requires is, around cycles too", () => {
  const needs = {
    a: { b: "1", gone: "1" },
    b: { a: "1" },
    c: { d: "npm:e@^1", extra: "?1" },
    e: { c: "1" },
    f: { e: "2" },
  };
  const release = (name) => {
    const dependencies = Object.entries(needs[name]).map(([alias, spec]) => [
      alias,
      { spec: spec.replace("?", ""), optional: spec.startsWith("?") },
    ]);
    return { manifest: { name, version: "1.0.0", dependencies: Object.fromEntries(dependencies) } };
  };
  const completeness = new Completeness({ versions: (name) => (name in needs ? ["1.0.0"] : []), release });
  expect(Object.keys(needs).filter((name) => completeness.isComplete(release(name)))).toEqual(["c", "e"]);
});
