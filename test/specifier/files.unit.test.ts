import { expect, test } from "vitest";
import { fileOfImport } from "../../src/specifier/files.ts";

function meant(specifier, kind, importer, files) {
  const disk = { isFile: (path) => files.includes(path.slice("/app/".length)), mainIn: () => "lib/main" };
  return fileOfImport({ specifier, kind, importer: `/app/${importer}`, folder: "/app" }, disk)?.slice("/app/".length);
}

test.each([
  ["./a", ["a.json", "a.js", "a.ts"], "a.ts"],
  ["./a", ["a.json", "a/index.ts"], "a.json"],
  ["./a.js", ["a.js", "a.ts"], "a.js"],
  ["./a.js", ["a.tsx"], "a.tsx"],
  ["./a.cjs", ["a.cts", "a.ts"], "a.cts"],
  ["./a/", ["a.ts", "a/index.ts"], "a/index.ts"],
  ["./a/.", ["a.ts", "a/index.ts"], "a/index.ts"],
  ["./a/", ["a.ts"], undefined],
  [".", ["index.ts"], "index.ts"],
  ["./a", ["a/package.json", "a/lib/main.ts", "a/index.js"], "a/lib/main.ts"],
  ["./a", ["a/package.json", "a/index.js"], "a/index.js"],
  ["/app/a", ["a.node", "a/index.js"], "a.node"],
  ["./s", ["s.ts", "s.json"], "s.json"],
  ["./s", ["s.ts"], "s.ts"],
  ["a", ["a.ts"], undefined],
])("in s.ts, %s among %j means %s, to import and require alike", (specifier, files, file) => {
  expect(["import", "require"].map((kind) => meant(specifier, kind, "s.ts", files))).toEqual([file, file]);
});

test.each([
  ["require", "./a", ["a.ts", "a.json"], "a.json"],
  ["require", "./a", ["a.ts", "a/index.js"], "a/index.js"],
  ["require", "./a", ["a.ts"], "a.ts"],
  ["import", "./a", ["a.ts", "a.json"], "a.ts"],
  ["import", "./a%20b.js?v=1", ["a b.js"], "a b.js"],
  ["require", "./a%20b.js", ["a b.js"], undefined],
  ["import", "./a%2Fb.js", ["a/b.js"], undefined],
])("in JavaScript, what Node finds stands: %s of %s among %j means %s", (kind, specifier, files, file) => {
  expect(meant(specifier, kind, "s.js", files)).toBe(file);
});
