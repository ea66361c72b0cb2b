import { join } from "node:path";
import { ancestors } from "../../base/paths.ts";
import { type Environment, variableIn } from "../../base/variables.ts";
import type { ScriptLocation } from "../ownership.ts";

export const YARN_SETTINGS = ".yarnrc.yml";

/** Where a run takes place. */
export interface Place extends ScriptLocation {
  cwd: string;
  env: Environment;
}

export const userFolder = (env: Environment): string =>
  variableIn(env, "HOME") ||
  variableIn(env, "USERPROFILE") ||
  (require("node:os") as typeof import("node:os")).homedir();

/** The folders that may hold project configuration, strongest first. */
export function projectFolders({ home, cwd }: Place): string[] {
  return [...new Set([...ancestors(home), ...ancestors(cwd)])];
}

export function userBunfigs({ env }: Place): string[] {
  return [variableIn(env, "XDG_CONFIG_HOME"), userFolder(env)].flatMap((folder) =>
    folder ? [join(folder, ".bunfig.toml")] : [],
  );
}
