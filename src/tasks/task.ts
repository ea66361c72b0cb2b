import { join } from "node:path";
import { own } from "../base/data.ts";
import { OffhandError } from "../base/errors.ts";
import { didYouMean, nearest } from "../base/nearest.ts";
import { quoteForSh } from "../base/shell-word.ts";
import { SCRIPT_BINS } from "../base/tool-variables.ts";
import type { LocalPackage } from "../plan/tools.ts";
import { readLinkedModules } from "../project/linked-modules.ts";
import { injectEnvironmentFiles, runInBerryShell } from "./berry-shell.ts";
import { readWorkspaceCall, runInMembers } from "./berry-workspaces.ts";
import {
  addNodeOptions,
  binFoldersAbove,
  foldersOf,
  hiddenCommandsOf,
  lastResortsOf,
  prependPath,
  useHoisted,
} from "./environment.ts";
import { linkProject } from "./linking.ts";
import { patcherShim, shimFolders } from "./manager-words.ts";
import { exportNpmVariables } from "./npm-variables.ts";
import { ToolPlans, tell } from "./plans.ts";
import { becomeShell, endAs, findCommand, runInShell } from "./processes.ts";

const NOT_FOUND = 127;

export async function runTask(
  plans: ToolPlans,
  local: LocalPackage,
  name: string,
  args: string[],
  isSilent = false,
): Promise<void> {
  const { env } = process;
  const { folder, root, scripts } = local;
  const hasLinks = local.hasDependencies || readLinkedModules(join(root, "node_modules"))?.record;
  const linking = hasLinks ? await linkProject(plans, local) : undefined;
  const hidden = linking?.state.hidden;
  exportNpmVariables("run-script", local);
  if (local.environmentFiles) injectEnvironmentFiles(env, local.environmentFiles);
  if (local.nodeOptions) addNodeOptions(env, local.nodeOptions);
  // From here on, the project's commands come before those of a script that started the task.
  delete env[SCRIPT_BINS];
  useHoisted(env, lastResortsOf(folder, root, linking?.state));
  const bins = [...binFoldersAbove(folder), ...hiddenCommandsOf(local, hidden)];
  const lines = Object.values(scripts);
  const isBerry = local.manager === "berry";
  prependPath(env, [...(linking ? patcherShim(lines) : []), ...bins, ...shimFolders(lines, local.manager)]);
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
const withoutSeparator = (args: string[]): string[] => args.filter((_word, index) => index !== args.indexOf("--"));

/** Under Berry, the script may be another member's. */
export async function runNamedTask(
  plans: ToolPlans,
  local: LocalPackage,
  name: string,
  args: string[],
  mayBeAbsent = false,
): Promise<void> {
  if (own(local.scripts, name) !== undefined) return runTask(plans, local, name, withoutSeparator(args));
  const elsewhere =
    local.members && readWorkspaceCall(["run", name, ...withoutSeparator(args)], local.members, local.folder);
  if (elsewhere) return runInMembers(elsewhere);
  if (mayBeAbsent) return;
  const names = Object.keys(local.scripts);
  const wayOut =
    names.length > 0
      ? `${didYouMean(nearest(name, names))}It has: ${names.join(", ")}.`
      : "Add one, or run a package's command with `offhand x`.";
  throw new OffhandError("input", `${local.file} has no script "${name}"`, wayOut);
}

/** For `offhand run <name>` where no file has that name. Gives the names of the package's scripts if it is none of them. */
export async function runInPlaceOfScript(name: string, args: string[]): Promise<string[] | undefined> {
  const plans = new ToolPlans();
  const local = await plans.localPackage();
  if (!local || own(local.scripts, name) === undefined) return Object.keys(local?.scripts ?? {});
  await runTask(plans, local, name, withoutSeparator(args));
  return undefined;
}
