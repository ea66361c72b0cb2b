#!/usr/bin/env node
import { loadCore } from "../boot.ts";
import { loadKeepingCode } from "../cache/kept-code.ts";
import { isTool, type ToolName } from "./table.ts";

/** In their usual form, those commands need nothing of the core. */
const startTool = (name: ToolName, args: string[]): boolean =>
  loadKeepingCode<typeof import("./commands/tools.ts")>(__dirname, "tools.cjs").startTool(name, args);

const args = process.argv.slice(2);
const [name = "", ...rest] = args;
if (!isTool(name) || !startTool(name, rest)) loadCore(__dirname).main(args);
