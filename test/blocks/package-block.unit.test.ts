import { expect, test } from "vitest";
import { withDependency, withoutDependency } from "../../src/blocks/package-block.ts";
import { readScriptManifest } from "../../src/project/script-manifest.ts";

const script = (...lines) => `${["/// package", ...lines, "///"].map((line) => `// ${line}\n`).join("")}code();\n`;
const LAYOUTS = [
  script('{ "dependencies": { "b": "1", "d": "1" } }'),
  script('{"dependencies":{"b":"1","d":"1",}}'),
  script("{", '  "dependencies": {', "    // first", '    "b": "1", // why, "b"', '    "d": "1" /* , */', "  }", "}"),
  script('{ "dependencies": {', '\t"b": "1",', '\t"d": "1",', "} }").replaceAll("\n", "\r\n"),
  script('{ "dependencies": {', '  "b": "1"', ', "d": "1" /* a', "b */ } }").replaceAll(/^\/\/ /gm, "\u00a0//\u00a0"),
];
const dependenciesOf = (text) => readScriptManifest(text, "/s.ts").fields.dependencies;
const commentsOf = (text) => text.match(/first|why, "b"|\/\*[\s\S]*?\*\//g);

test.each(LAYOUTS)("every edit keeps the rest of %j", (text) => {
  for (const name of ["a", "b", "c", "e"]) {
    const added = withDependency(text, name, "^2", "/s.ts");
    expect(dependenciesOf(added)).toEqual({ b: "1", d: "1", [name]: "^2" });
    expect(commentsOf(added)).toEqual(commentsOf(text));
    if (name !== "b") expect(withoutDependency(added, name, "/s.ts")).toBe(text);
  }
  const emptied = withoutDependency(withoutDependency(text, "d", "/s.ts"), "b", "/s.ts");
  expect(commentsOf(emptied)).toEqual(commentsOf(text));
  expect(dependenciesOf(withDependency(emptied, "z", "1", "/s.ts"))).toEqual({ z: "1" });
});

test("an entry gets a line of its own, below its neighbour's comment", () => {
  expect(withDependency(LAYOUTS[2], "c", "1", "/s.ts")).toContain(
    '"b": "1", // why, "b"\n//     "c": "1",\n//     "d"',
  );
});

test.each(["", "#!/usr/bin/env offhand", script('{ "engines": {} }'), script('{ "dependencies": null }')])(
  "dependencies are added to %j",
  (text) => expect(dependenciesOf(withDependency(text, "a", "1", "/s.ts"))).toEqual({ a: "1" }),
);
