import { expect, test } from "vitest";
import { formatScriptLock, readScriptLock } from "../../../src/project/lockfiles/script.ts";

const DATA = {
  imports: { "a@^1": "a@1.0.0", gone: null },
  packages: {
    "a@1.0.0": { integrity: "sha512-a", optionalDependencies: { b: "@s/b@2.0.0#2" }, peers: { c: "a@1.0.0" } },
    "@s/b@2.0.0#2": { integrity: "sha512-b", os: ["aix"] },
  },
};
const BLOCK = formatScriptLock(DATA, "\n");
const importsOf = (text) => Object.fromEntries(readScriptLock(text, "s.ts")?.imports ?? []);

test("a block reads back as it was written", () => {
  const lock = readScriptLock(BLOCK, "s.ts");
  const a = lock.packages.get(lock.imports.get("a@^1"));
  expect(a.dependencies.get("b")).toMatchObject({ target: "@s/b@2.0.0#2", optional: true });
  expect(lock.packages.get("@s/b@2.0.0#2")).toMatchObject({
    name: "@s/b",
    version: "2.0.0",
    platform: { os: ["aix"] },
  });
  expect([lock.peerOf(a, "c"), ...lock.absent]).toEqual(["a@1.0.0", "gone"]);
});

test.each(
  Object.entries({
    "between lone backticks": `const fence = '\`\`\`';\n${BLOCK}\nconst tick = /\`/;`,
    "between backticks in comments": `run(); // \`\n${BLOCK}\n/* \` */`,
    "between backticks in JSX": `<p>it's \`</p>;\n${BLOCK}\n<p>\`</p>;`,
    "after a sample in a template": `const sample = \`\n${BLOCK.replace("a@^1", "other")}\n\`;\n${BLOCK}`,
    "with no-break spaces": BLOCK.replaceAll(" ", "\u00a0"),
    "with zero-width spaces": BLOCK.replaceAll("\n", "\u200b\n\u200b"),
    indented: BLOCK.replace(/^\/\/ /gm, "\t  //   "),
    "without spaces": BLOCK.replaceAll(" ", ""),
    "double-spaced": BLOCK.replaceAll("\n", "\r\n\r\n"),
    "with carriage returns only": BLOCK.replaceAll("\n", "\r"),
  }),
)("a block counts %s", (_how, text) => {
  expect(importsOf(text)).toEqual({ "a@^1": "a@1.0.0" });
});

test.each(
  Object.entries({
    "lost its first line": BLOCK.replace(/.*\n/, ""),
    "lost its last line": BLOCK.replace(/\n.*$/, ""),
    "was joined into one line": BLOCK.replaceAll("\n", " "),
    "was joined to the code above": `run(); ${BLOCK}`,
    "became a block comment": `/*\n${BLOCK.replace(/^\/\//gm, " *")}\n */`,
    "was commented out twice": BLOCK.replace(/^/gm, "// "),
    "got curly quotes": BLOCK.replaceAll('"', "”"),
    "lost an entry": BLOCK.replace(/\/\/ "@s.*\n/, ""),
    "names a path": BLOCK.replaceAll("@s/b@", "../b@"),
    "is there twice": `${BLOCK}\n${BLOCK}`,
  }),
)("a block that %s is an error with a line", (_how, text) => {
  expect(() => readScriptLock(text, "s.ts")).toThrow(/^s\.ts:\d+: /);
});

test.each([`const sample = \`\n${BLOCK}\n\`;`, `const sample = ${JSON.stringify(BLOCK)};`, "/// lock the door first"])(
  "text that only looks like a block is none: %#",
  (text) => expect(readScriptLock(text, "s.ts")).toBeUndefined(),
);
