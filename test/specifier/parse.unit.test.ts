import { expect, test } from "vitest";
import { random } from "../../scripts/random.mjs";
import { parseSpecifier } from "../../src/specifier/parse.ts";

test("a specifier made of parts parses back to them", () => {
  const { pick, text } = random(1);
  for (let round = 0; round < 2000; round++) {
    const name = `${pick(["", "@acme/", "@a.b-c/"])}x${text([..."ab9-._"], 6)}`;
    const range = pick([undefined, "3.0.0", "next", "^3.0.0-rc.1", ">=1 <2", "1 || 2", "~1.2", "*"]);
    const subpath = text(["/a", "/@b", "/c.js", "/d@1"], 3);
    const written = `${pick(["", "npm:"])}${name}${range ? `@${range}` : ""}${subpath}`;
    expect(parseSpecifier(written), written).toEqual({ type: "package", name, range, subpath });
  }
});

test("no text parses to a name that could leave a folder or change a URL", () => {
  const { text } = random(2);
  let packages = 0;
  for (let round = 0; round < 20_000; round++) {
    const written = text(["a", "b", "@", "/", ".", "..", "\\", "npm:", ":", "%2e", "?", "#", " ", "\0", "\n", "é"], 7);
    const { type, name } = parseSpecifier(written);
    if (type !== "package") continue;
    packages++;
    expect(name, written).toMatch(/^(@[ab][ab.]*\/)?[ab][ab.]*$/);
  }
  expect(packages).toBeGreaterThan(300);
});
