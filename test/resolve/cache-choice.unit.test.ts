import { expect, test } from "vitest";
import { mergeChoices } from "../../src/cache/packages/script-choices.ts";
import { CacheChooser, NODE, TAG_LIFETIME } from "../../src/resolve/cache-choice.ts";

const NOW = 10 * TAG_LIFETIME;
const CACHED = {
  "1.0.0": {},
  "1.1.0": {},
  "1.2.0": { deprecated: "broken" },
  "1.3.0": { engine: ">=99" },
  "1.4.0": { peers: { gone: { spec: "1" } } },
};

function chooser({ earlier = [], tags = {}, config = {} }) {
  const versionCache = {
    versions: (name) => (name === "a" ? Object.keys(CACHED) : []),
    release: (name, version) =>
      CACHED[version] && { manifest: { name, version, dependencies: {}, ...CACHED[version] } },
    nodeEngine: (_name, version) => CACHED[version].engine,
    notes: () => ({ tags }),
  };
  return new CacheChooser({ config, versionCache, now: NOW, choices: { earlier: () => earlier } });
}

const outcome = ({ cached, isTrusted, wanted }) =>
  isTrusted ? cached.manifest.version : `asks for ${wanted ?? "any"}`;
const ran = (range, version, more) => ({ range, version, node: NODE, ...more });

test.each([
  ["a new script passes over what is deprecated, unsuited or incomplete", {}, "1.1.0"],
  ["the same range keeps its version", { earlier: [ran("1.1.0", "1.1.0"), ran("^1", "1.0.0")] }, "1.0.0"],
  ["another range keeps the latest that it admits", { earlier: [ran("2", "2.0.0"), ran("~1.2", "1.2.0")] }, "1.2.0"],
  ["a pruned version is asked for", { earlier: [ran("^1", "1.0.5")] }, "asks for 1.0.5"],
  ["but not offline", { earlier: [ran("^1", "1.0.5")], config: { offline: true } }, "1.1.0"],
  ["an unsuited one stays on the Node that it ran on", { earlier: [ran("^1", "1.3.0")] }, "1.3.0"],
  ["and goes on another", { earlier: [ran("^1", "1.3.0", { node: "99.0.0" })] }, "1.1.0"],
  ["--prefer-latest asks", { earlier: [ran("^1", "1.0.0")], config: { preferLatest: true } }, "asks for any"],
])("for a range, %s", async (_rule, state, expected) => {
  expect(outcome(await chooser(state).forRange("a", "^1"))).toBe(expected);
});

test.each([
  [NOW - 1000, NOW, "1.0.0"],
  [NOW - TAG_LIFETIME, NOW, "1.1.0"],
  [NOW - TAG_LIFETIME, NOW + TAG_LIFETIME / 2, "asks for any"],
])("a tag that the script heard at %i and another at %i gives %s", async (own, others, expected) => {
  const state = { earlier: [ran("latest", "1.0.0", { at: own })], tags: { latest: { version: "1.1.0", at: others } } };
  expect(outcome(await chooser(state).forTag("a", "latest"))).toBe(expected);
});

test("a computed import adds to what a script keeps, and an edit replaces it", () => {
  const [current, earlier] = [[ran("1.1.0", "1.1.0")], [ran("^1", "1.0.0"), ran("^2", "2.0.0")]];
  expect(mergeChoices(current, earlier, false)).toEqual([...current, ...earlier]);
  expect(mergeChoices(current, earlier, true)).toEqual([...current, earlier[1]]);
});
