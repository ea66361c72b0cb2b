import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { quoteForSh } from "../../src/base/shell-word.ts";
import { nodeFlagsOf } from "../../src/tasks/launch.ts";
import { readManagerCall } from "../../src/tasks/manager-words.ts";
import { flattened } from "../../src/tasks/npm-variables.ts";
import { quoteForCmd } from "../../src/tasks/processes.ts";

test.each([
  ["npm run build a -- --b -- c", "script build a,--b,--,c"],
  ["npm --silent run-script build", "script build "],
  ["npm t", "script test "],
  ["npm run build --workspaces", undefined],
  ["npm run --if-present build", "script build "],
  ["npm build", undefined],
  ["npm constructor", undefined],
  ["npm run", undefined],
  ["pnpm build -- -a", "either build --,-a"],
  ["pnpm exec tsc -b", "command tsc -b"],
  ["pnpm -r build", undefined],
  ["pnpm install", undefined],
  ["yarn -s run build -- -a", "either build -a"],
  ["yarn workspace a build", undefined],
  ["yarn", undefined],
  ["bun run test", "script test "],
  ["bun test", undefined],
  ["npx -y tool@1 -y", "command tool@1 -y"],
  ["npx -p a --package=c b -p", "command b -p"],
  ["npx -c a", undefined],
])("%s is read as %s", (line, expected) => {
  const [manager, ...words] = line.split(" ");
  const request = readManagerCall(manager, words);
  expect(request && `${request.runs} ${request.name} ${request.args}`).toBe(expected);
});

test.each([
  ["a", "#!/usr/bin/env node", []],
  ["a", "#! /usr/local/bin/node ", []],
  ["a", "#!/usr/bin/env -S node --no-warnings --expose-gc", ["--no-warnings", "--expose-gc"]],
  ["a.cjs", "const a = 1;", []],
  ["a.js", "#!/usr/bin/env bun", undefined],
  ["a.js", "#!/usr/bin/env ts-node", undefined],
  ["a", "\x7fELF", undefined],
])("%s that starts with %j has the Node flags %j", (file, line, flags) => {
  expect(nodeFlagsOf(file, line)).toEqual(flags);
});

test("arguments come through a shell as they were", () => {
  const words = ["", "a b", "'", '"', "$(echo)", "`x`", "\\", "*", "~", "a\nb", "#", "é", "a=b;c&d|e"];
  const printed = execFileSync("sh", ["-c", `printf '%s\\0' ${words.map(quoteForSh).join(" ")}`], { encoding: "utf8" });
  expect(printed.split("\0").slice(0, -1)).toEqual(words);
  expect(["a&b", "", 'a "b"', "a b\\"].map((word) => quoteForCmd(word, false))).toEqual([
    "a^&b",
    '^"^"',
    '^"a^ \\^"b\\^"^"',
    '^"a^ b\\\\^"',
  ]);
  expect(quoteForCmd("%a%", true)).toBe("^^^%a^^^%");
});

test("package.json's fields become variables as in npm", () => {
  const variables = flattened("p", { name: "a", version: undefined, config: { on: false, list: [1, { b: true }] } });
  expect(Object.fromEntries(variables)).toEqual({
    p_name: "a",
    p_config_on: "",
    p_config_list_0: "1",
    p_config_list_1_b: "true",
  });
});
