import { join } from "node:path";
import { ancestors } from "../../base/paths.ts";
import type { Environment } from "../../base/stamps.ts";

/** Where a run takes place. */
export interface Place {
  /** The script's folder. */
  home: string;
  cwd: string;
  env: Environment;
}

export const userFolder = (env: Environment): string =>
  env.HOME || env.USERPROFILE || (require("node:os") as typeof import("node:os")).homedir();

/** The folders that may hold project configuration, strongest first. */
export function projectFolders({ home, cwd }: Place): string[] {
  return [...new Set([...ancestors(home), ...ancestors(cwd)])];
}

export function userBunfigs({ env }: Place): string[] {
  return [env.XDG_CONFIG_HOME, userFolder(env)].flatMap((folder) => (folder ? [join(folder, ".bunfig.toml")] : []));
}
