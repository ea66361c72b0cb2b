// What a worker thread or a forked child must be given to stay part of the run.
import type { WorkerOptions } from "node:worker_threads";
import { isFields } from "../../base/data.ts";
import { LOADER, loadsOffhand } from "../../base/runtime/flags.ts";
import { urlOf } from "../../base/startup/index.ts";
import { INHERITED } from "../../plan/context.ts";

export type ChildOptions = Pick<WorkerOptions, "env" | "eval" | "execArgv" | "workerData"> & {
  preload?: string | string[];
};

const NPM_SETTINGS = "(.*:)?registry|offline|ignore.scripts|before|min.release.age";
/** A child with an environment of its own must not go online, or turn to another registry. Tokens stay behind. */
const PASSED_ON = new RegExp(`^(OFFHAND_.*|${INHERITED}|(npm|bun)_config_(${NPM_SETTINGS}))$`, "i");

/** A child also gets the variables that its `env` has from a prototype. */
function withInherited(env: NodeJS.Dict<string>): NodeJS.Dict<string> {
  const all: NodeJS.Dict<string> = {};
  for (const name in env) all[name] = env[name];
  return all;
}

export function withSettings<Options extends ChildOptions>(options: Options): Options {
  if (!isFields(options.env)) return options;
  const settings = Object.entries(process.env).filter(([name]) => PASSED_ON.test(name));
  return { ...options, env: { ...Object.fromEntries(settings), ...withInherited(options.env) } };
}

export const isTextList = (value: unknown): value is string[] =>
  Array.isArray(value) && value.every((item) => typeof item === "string");

export const withLoaderFlag = (flags: string[]): string[] =>
  loadsOffhand(flags) ? flags : [...flags, "--import", urlOf(LOADER)];
