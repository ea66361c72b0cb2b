import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { joinNodeFlags } from "../../../src/base/runtime/node-flags.ts";

test("a flag and its value become one word", () => {
  const words = ["-r", "a", "--inspect", "--import=b", "--env_file", "c d", "--stack-size=1"];
  expect(joinNodeFlags(words)).toEqual(["--require=a", "--inspect", "--import=b", "--env_file=c d", "--stack-size=1"]);
});

test("every flag that this Node's help shows with a value takes the next word", () => {
  const help = execFileSync(process.execPath, ["--help"], { encoding: "utf8" });
  const flags = [...help.matchAll(/(--[\w-]+)=(?:\.\.\.|\[host)/g)].map(([, flag]) => flag);
  expect(flags.length).toBeGreaterThan(20);
  expect(flags.filter((flag) => joinNodeFlags([flag, "x"]).length > 1 && !flag.endsWith("config-file"))).toEqual([]);
});
