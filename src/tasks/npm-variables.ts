// The variables by which npm tells a script or a command what started it, and in which package.
import { VERSION } from "../base/build-info.ts";
import { isFields } from "../base/data.ts";
import { STARTED_IN } from "../base/tool-variables.ts";
import type { LocalPackage } from "../plan/tools.ts";
import { NPM_SHIM } from "./manager-words.ts";

/** As npm flattens a field: `npm_package_config_port` for `config.port`. */
export function flattened(prefix: string, value: unknown): [string, string][] {
  if (value === undefined) return [];
  if (Array.isArray(value) || isFields(value))
    return Object.entries(value).flatMap(([key, inner]) => flattened(`${prefix}_${key}`, inner));
  return [[prefix, value === null || value === false ? "" : String(value)]];
}

function exportPackage({ file, folder, root, fields, manager }: LocalPackage): void {
  const { env } = process;
  for (const name of Object.keys(env)) if (name.startsWith("npm_package_")) delete env[name];
  for (const [name, value] of flattened("npm_package", fields))
    env[manager === "yarn" ? name.replace(/\W/g, "_") : name] = value;
  Object.assign(env, {
    npm_package_json: file,
    npm_config_local_prefix: root,
    ...(manager === "berry" && { PROJECT_CWD: root }),
    ...(manager === "pnpm" && { PNPM_SCRIPT_SRC_DIR: folder }),
  });
}

export function exportNpmVariables(command: "run-script" | "exec", local: LocalPackage | undefined): void {
  const { env, execPath, version, platform, arch } = process;
  const { manager = "npm", declaredManager = "" } = local ?? {};
  if (local) exportPackage(local);
  // Guards such as only-allow, and scaffolders, read the first word.
  const agent = `${manager.replace("berry", "yarn")}/${/@([^+]+)/.exec(declaredManager)?.[1] ?? "?"}`;
  Object.assign(env, {
    INIT_CWD: env[STARTED_IN] ?? process.cwd(),
    NODE: execPath,
    npm_node_execpath: execPath,
    npm_execpath: NPM_SHIM,
    npm_command: command,
    npm_config_user_agent: `${agent} offhand/${VERSION} node/${version} ${platform} ${arch}`,
    ...(command === "exec" && { npm_lifecycle_event: "npx" }),
  });
  delete env[STARTED_IN];
}
