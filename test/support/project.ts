// A project on disk, read directly.
import { join } from "node:path";
import { Project } from "../../src/project/project.ts";
import { temporaryFolder, writeFiles } from "./process.ts";

export const DEFAULT_REGISTRY = "https://default.invalid/";

/** `files` start at the project's folder, and the user's is `../home`. */
export function projectWith(files, variables = {}) {
  const root = temporaryFolder();
  const home = join(root, "app");
  writeFiles(home, { "../global/npmrc": `registry=${DEFAULT_REGISTRY}`, "package.json": { name: "app" }, ...files });
  const env = { HOME: join(root, "home"), npm_config_globalconfig: join(root, "global/npmrc"), ...variables };
  return new Project({ home, cwd: home, env }, {});
}
