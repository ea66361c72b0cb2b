#!/usr/bin/env node
import { loadBundle } from "../base/startup/index.ts";
import { loadCore } from "../boot.ts";
import { areaIn, usualCache } from "../cache/area.ts";
import { TOOL_COMMANDS } from "./tool-commands.ts";

/** In their usual form, those commands need nothing of the core. */
function startTool(args: string[]): boolean {
  const root = usualCache(process.env);
  const { exports, freshCode } = loadBundle<typeof import("./commands/tools.ts")>(
    __dirname,
    "tools.cjs",
    areaIn(root, "code"),
  );
  if (freshCode) process.on("exit", () => exports.keepCode(root, freshCode));
  return exports.startTool(args);
}

const args = process.argv.slice(2);
if (!TOOL_COMMANDS.includes(args[0] ?? "") || !startTool(args)) loadCore(__dirname).main(args);
