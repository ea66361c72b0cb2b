import { join } from "node:path";
import { VERSION } from "../base/build-info.ts";
import { own } from "../base/data.ts";
import { OffhandError } from "../base/errors.ts";
import { quoteForSh } from "../base/shell-word.ts";
import { SCRIPT_BINS, STARTED_IN } from "../base/tool-variables.ts";
import type { LocalPackage } from "../plan/tools.ts";
import { injectEnvironmentFiles, runInBerryShell } from "./berry-shell.ts";
import { readWorkspaceCall, runInMembers } from "./berry-workspaces.ts";
import {
  addNodeOptions,
  binFoldersAbove,
  flattened,
  foldersOf,
  modulesOfProject,
  prependPath,
  useHoisted,
} from "./environment.ts";
import { linkProject, ownModules } from "./linking.ts";
import { NPM_SHIM, patcherShim, shimFolders } from "./manager-words.ts";
import { ToolPlans, tell } from "./plans.ts";
import { becomeShell, endAs, findCommand, runInShell } from "./processes.ts";

const NOT_FOUND = 127;

function exportPackage(local: LocalPackage): void {
  const { file, folder, root, fields, nodeOptions, manager, declaredManager, environmentFiles } = local;
  const { env, execPath, version, platform, arch } = process;
  for (const name of Object.keys(env)) if (name.startsWith("npm_package_")) delete env[name];
  for (const [name, value] of flattened("npm_package", fields))
    env[manager === "yarn" ? name.replace(/\W/g, "_") : name] = value;
  // Guards such as only-allow read the first word.
  const agent = `${manager.replace("berry", "yarn")}/${/@([^+]+)/.exec(declaredManager ?? "")?.[1] ?? "?"}`;
  Object.assign(env, {
    INIT_CWD: env[STARTED_IN] ?? process.cwd(),
    NODE: execPath,
    npm_node_execpath: execPath,
    npm_execpath: NPM_SHIM,
    npm_command: "run-script",
    npm_package_json: file,
    npm_config_local_prefix: root,
    npm_config_user_agent: `${agent} offhand/${VERSION} node/${version} ${platform} ${arch}`,
    ...(manager === "berry" && { PROJECT_CWD: root }),
    ...(manager === "pnpm" && { PNPM_SCRIPT_SRC_DIR: folder }),
  });
  delete env[STARTED_IN];
  if (environmentFiles) injectEnvironmentFiles(env, environmentFiles);
  if (nodeOptions) addNodeOptions(env, nodeOptions);
}

export async function runTask(
  plans: ToolPlans,
  local: LocalPackage,
  name: string,
  args: string[],
  isSilent = false,
): Promise<void> {
  const { env } = process;
  const { folder, root, scripts } = local;
  const hasLinks = local.hasDependencies || ownModules(join(root, "node_modules"))?.record;
  const linking = hasLinks ? await linkProject(plans, local) : undefined;
  const modules = linking ? modulesOfProject(folder, root, linking.plan.hoisted) : [];
  exportPackage(local);
  // From here on, the project's commands come before those of a script that started the task.
  delete env[SCRIPT_BINS];
  useHoisted(env, modules);
  const bins = [...modules.map((one) => join(one, ".bin")), ...binFoldersAbove(folder)];
  const lines = Object.values(scripts);
  const isBerry = local.manager === "berry";
  prependPath(env, [...(linking ? patcherShim(lines) : []), ...bins, ...shimFolders(lines, isBerry)]);
  // `bun run` prefers bash to sh.
  const shell =
    local.shell ??
    (local.manager === "bun" && process.platform !== "win32" ? findCommand("bash", foldersOf(env.PATH)) : undefined);

  const events = (local.skipsPreAndPost ? [name] : [`pre${name}`, name, `post${name}`]).filter((event) =>
    own(scripts, event),
  );
  for (const event of events) {
    const line = own(scripts, event) as string;
    const given = event === name ? args : [];
    Object.assign(env, { npm_lifecycle_event: event, npm_lifecycle_script: line });
    if (!isSilent) tell(`${event}: ${[line, ...given.map(quoteForSh)].join(" ")}`);
    const isAllDone = event === events.at(-1) && !linking?.isProduction;
    if (isAllDone && !isBerry && plans.end()) becomeShell(line, given, folder, shell);
    const ending = await (isBerry
      ? runInBerryShell(line, given, folder, local.file)
      : runInShell(line, given, folder, shell));
    if (ending.code === NOT_FOUND && linking?.isProduction)
      tell("the project is linked with --production. `offhand link` adds its development dependencies.");
    if (ending.code !== 0) return endAs(ending);
  }
}

/** npm needs a `--` before a script's flags, so people type one. */
const withoutSeparator = (args: string[]): string[] => (args[0] === "--" ? args.slice(1) : args);

/** Under Berry, the script may be another member's. */
export async function runNamedTask(plans: ToolPlans, local: LocalPackage, name: string, args: string[]): Promise<void> {
  if (own(local.scripts, name) !== undefined) return runTask(plans, local, name, withoutSeparator(args));
  const elsewhere =
    local.members && readWorkspaceCall(["run", name, ...withoutSeparator(args)], local.members, local.folder);
  if (elsewhere) return runInMembers(elsewhere);
  const names = Object.keys(local.scripts);
  const wayOut =
    names.length > 0 ? `It has: ${names.join(", ")}.` : "Add one, or run a package's command with `offhand x`.";
  throw new OffhandError("input", `${local.file} has no script "${name}"`, wayOut);
}

/** For `offhand run <name>` where no file has that name. Returns whether the package has such a script. */
export async function runInPlaceOfScript(name: string, args: string[]): Promise<boolean> {
  const plans = new ToolPlans();
  const local = await plans.localPackage();
  if (!local || own(local.scripts, name) === undefined) return false;
  await runTask(plans, local, name, withoutSeparator(args));
  return true;
}
