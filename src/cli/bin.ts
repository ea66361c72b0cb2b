#!/usr/bin/env node
import { loadBundle } from "../base/startup/index.ts";
import { loadCore } from "../boot.ts";
import { areaIn, usualCache } from "../cache/area.ts";
import { isTool, type ToolName } from "./table.ts";

/** In their usual form, those commands need nothing of the core. */
function startTool(name: ToolName, args: string[]): boolean {
  const root = usualCache(process.env);
  const { exports, freshCode } = loadBundle<typeof import("./commands/tools.ts")>(
    __dirname,
    "tools.cjs",
    areaIn(root, "code"),
  );
  if (freshCode) process.on("exit", () => exports.keepCode(root, freshCode));
  return exports.startTool(name, args);
}

const args = process.argv.slice(2);
const [name = "", ...rest] = args;
if (!isTool(name) || !startTool(name, rest)) loadCore(__dirname).main(args);
