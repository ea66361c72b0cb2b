// Where a run takes place, and how worker threads and forked children come to share it.
import { dirname, sep } from "node:path";
import { isFile, workingFolder } from "../base/paths.ts";
import { extraConditions } from "../base/runtime/flags.ts";
import { readSettings } from "../base/settings.ts";
import { readText } from "../base/text.ts";
import type { Environment } from "../base/variables.ts";
import { locateCache } from "../cache/location.ts";
import type { ScriptPlace } from "../project/project.ts";
import type { RunContext } from "./plan.ts";

/** Internal: not for users to set. */
export const INHERITED = "__OFFHAND_RUN";

export function contextFor(
  script: string | undefined,
  more: Partial<ScriptPlace & Pick<RunContext, "cacheRoot" | "sealed">> = {},
): RunContext {
  const cwd = workingFolder() ?? more.cwd ?? (script ? dirname(script) : sep);
  const place = { script, cwd, home: script ? dirname(script) : cwd, ...more, env: { ...process.env } };
  readSettings(place.env);
  return { ...place, cacheRoot: more.cacheRoot ?? locateCache(place), conditions: extraConditions() };
}

/** The value of `INHERITED`. `isHandover` is set for the runtime that takes over a script. */
export function describeContext(context: RunContext, isHandover: boolean): string {
  const { script, home, cwd, copiedFrom, cacheRoot, sealed, env } = context;
  const place = { script, home, cwd, copiedFrom, cacheRoot, sealed };
  return JSON.stringify({ isHandover, setting: env.OFFHAND_CACHE_DIR, place });
}

export function exportContext(context: RunContext, isHandover = false): void {
  process.env[INHERITED] = describeContext(context, isHandover);
}

export const isHandover = (): boolean => JSON.parse(process.env[INHERITED] || "{}").isHandover === true;

/** Marks the variables of a child that is part of the run, though it has no channel that would show it. */
export function asSpawned(env: Environment): Environment {
  const text = env[INHERITED];
  return text ? { ...env, [INHERITED]: JSON.stringify({ ...JSON.parse(text), isSpawned: true }) } : env;
}

/** A worker or a child is part of the script that started it, unless it has blocks of its own. */
export function inheritedContext(entry: string | undefined, isWorker: () => boolean): RunContext | undefined {
  const text = process.env[INHERITED];
  if (!text) return undefined;
  const { isSpawned, setting, place } = JSON.parse(text);
  const isChild = isSpawned || process.send !== undefined;
  if (!isHandover() && !isWorker() && (!isChild || (entry !== place.script && hasBlocks(entry)))) return undefined;
  return contextFor(
    place.script,
    setting === process.env.OFFHAND_CACHE_DIR ? place : { ...place, cacheRoot: undefined },
  );
}

function hasBlocks(file: string | undefined): boolean {
  const text = file !== undefined && isFile(file) ? readText(file) : "";
  // Only a text with an opening mark is worth loading the reader for.
  if (!/\/\/\/[^\w\n]*(package|lock)/.test(text)) return false;
  const tools: typeof import("../compile/tools.ts") = require("../compile/tools.ts");
  return tools.hasBlocks(text, file as string);
}
