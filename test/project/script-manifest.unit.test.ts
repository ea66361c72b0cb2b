import { expect, test } from "vitest";
import { readScriptManifest } from "../../src/project/script-manifest.ts";

const block = (json) => `// /// package\n${json.replace(/^/gm, "// ")}\n// ///\n`;
const read = (text) => readScriptManifest(text, "/app/s.ts");

test("a package block is JSON with comments, and sets only its own fields", () => {
  const manifest = read(
    `#!/usr/bin/env offhand\n${block('{\n"dependencies": {"a": ">=1\u00a0<2",}, // why\n"registry": "x"}')}`,
  );
  expect(manifest).toMatchObject({ line: 2, fields: { dependencies: { a: ">=1 <2" } }, ignored: ["registry"] });
});

test("a block in a template is text", () => {
  expect(read(`const tick = "\`";\nconst sample = \`\n${block("{}")}\`;`)).toBeUndefined();
});

test.each([
  ['{"dependencies": {"a": "file:../a"}}', "must be a version"],
  ['{"dependencies": {"../a": "1"}}', "not a package name"],
  ['{"overrides": {"a": "http://127.0.0.1/a.tgz"}}', "must be a version"],
  ['{"trustedDependencies": "a"}', "a list of names"],
  ['{"engines": {"node": "new"}}', "semver range"],
])("%s is refused", (json, problem) => {
  expect(() => read(block(json))).toThrow(new RegExp(`^/app/s.ts:2: .*${problem}`));
});
