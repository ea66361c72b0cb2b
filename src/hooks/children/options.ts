// What a worker thread or a forked child must be given to stay part of the run.
import type { WorkerOptions } from "node:worker_threads";
import { isFields } from "../../base/data.ts";
import { INHERITED } from "../../plan/context.ts";

export type ChildOptions = Pick<WorkerOptions, "env" | "eval" | "execArgv" | "workerData"> & {
  preload?: string | string[];
};

const NPM_SETTINGS =
  "(.*:)?registry|offline|before|frozen.lockfile|(ignore|allow|strict|never|ignored|block|trust|min|minimum)[-_].*|permissions";
const YARN_SETTINGS =
  "registry|npm_(registry_server|minimal_age_gate|preapproved_packages)|offline|(ignore|enable|approved|frozen)_.*";
/** A child with an environment of its own must keep to the user's registries and protections. Tokens stay behind. */
const PASSED_ON = new RegExp(
  `^(OFFHAND_.*|${INHERITED}|(p?npm|bun)_config_(${NPM_SETTINGS})|pnpm_config__auth|yarn_(${YARN_SETTINGS}))$`,
  "i",
);

/** pnpm's `_auth` routes scopes too. */
function withoutTokens([name, value = ""]: [string, string | undefined]): [string, string] {
  if (!/_auth$/i.test(name)) return [name, value];
  try {
    return [name, JSON.stringify(JSON.parse(value), (key, inner) => (key === "authToken" ? undefined : inner))];
  } catch {
    return [name, "unreadable"];
  }
}

/** A child also gets the variables that its `env` has from a prototype. */
function withInherited(env: NodeJS.Dict<string>): NodeJS.Dict<string> {
  const all: NodeJS.Dict<string> = {};
  for (const name in env) all[name] = env[name];
  return all;
}

export function withSettings<Options extends ChildOptions>(options: Options): Options {
  if (!isFields(options.env)) return options;
  const settings = Object.entries(process.env).filter(([name]) => PASSED_ON.test(name));
  return { ...options, env: { ...Object.fromEntries(settings.map(withoutTokens)), ...withInherited(options.env) } };
}

export const isTextList = (value: unknown): value is string[] =>
  Array.isArray(value) && value.every((item) => typeof item === "string");
