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

/** For a user who has none, as in many containers. Nobody can make this folder. */
export const NO_HOME = "/dev/null/home";

export function userFolder(env: Environment): string {
  try {
    return (
      variableIn(env, "HOME") ||
      variableIn(env, "USERPROFILE") ||
      (require("node:os") as typeof import("node:os")).homedir()
    );
  } catch {
    return NO_HOME;
  }
}

/** The folders that may hold project configuration, strongest first. */
export function projectFolders({ home, cwd }: Place): string[] {
  return [...new Set([...ancestors(home), ...ancestors(cwd)])];
}

export function userBunfigs({ env }: Place): string[] {
  return [variableIn(env, "XDG_CONFIG_HOME"), userFolder(env)].flatMap((folder) =>
    folder ? [join(folder, ".bunfig.toml")] : [],
  );
}
