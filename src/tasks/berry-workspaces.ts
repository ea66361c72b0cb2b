// Yarn 2 and later run nothing without the state of an install of their own, so offhand reads their workspace commands.
import { STARTED_IN } from "../base/tool-variables.ts";
import type { Member } from "../plan/tools.ts";
import { YARN_SHIM } from "./manager-words.ts";
import { type Ending, endAs, runProgram } from "./processes.ts";

/** The same words for `yarn` in each folder. */
export interface WorkspaceCall {
  words: string[];
  /** Each group starts when the one before it has succeeded. */
  groups: string[][];
  isParallel?: boolean;
}

const FOREACH_OPTIONS = {
  all: { type: "boolean", short: "A" },
  worktree: { type: "boolean", short: "W" },
  parallel: { type: "boolean", short: "p" },
  interlaced: { type: "boolean", short: "i" },
  verbose: { type: "boolean", short: "v" },
  jobs: { type: "string", short: "j" },
  topological: { type: "boolean", short: "t" },
  "topological-dev": { type: "boolean" },
  "no-private": { type: "boolean" },
  include: { type: "string", multiple: true },
  exclude: { type: "string", multiple: true },
} as const;

/** A name with a colon belongs to the whole project, if only one member has it. */
function globalOwner(members: Member[], script: string): Member | undefined {
  const owners = members.filter(({ scripts }) => script.includes(":") && scripts.includes(script));
  return owners.length === 1 ? owners[0] : undefined;
}

/** Nothing where members depend on each other in a circle. */
function dependenciesFirst(members: Member[], needsOf: (member: Member) => string[]): Member[][] | undefined {
  if (members.length === 0) return [];
  const ready = members.filter((member) => !members.some(({ name }) => needsOf(member).includes(name)));
  const later =
    ready.length > 0 &&
    dependenciesFirst(
      members.filter((member) => !ready.includes(member)),
      needsOf,
    );
  return later ? [ready, ...later] : undefined;
}

function readForeach(args: string[], members: Member[], here: Member, event?: string): WorkspaceCall | undefined {
  const { parseArgs }: typeof import("node:util") = require("node:util");
  const { tokens } = parseArgs({ args, options: FOREACH_OPTIONS, strict: false, tokens: true });
  const start = tokens.find(({ kind }) => kind === "positional")?.index ?? args.length;
  const isKnown = tokens.every(
    (token) => token.index >= start || (token.kind === "option" && token.name in FOREACH_OPTIONS),
  );
  if (!isKnown || start === args.length) return undefined;
  const { values } = parseArgs({ args: args.slice(0, start), options: FOREACH_OPTIONS });
  const words = args.slice(start);
  const script = words[0] === "run" ? words[1] : /^(exec|node)$/.test(words[0] ?? "") ? undefined : words[0];
  const has = ({ scripts }: Member): boolean => scripts.includes(script ?? "");
  // It may be a dependency's command, or one of Yarn's own.
  if (script !== undefined && !members.some(has)) return undefined;
  const matches = ({ name, path }: Member, patterns: string[]): boolean => {
    const { minimatch }: typeof import("minimatch") = require("minimatch");
    return patterns.some((pattern) => minimatch(name, pattern) || minimatch(path, pattern));
  };
  const chosen = members
    .filter(({ path }) => values.all || here.path === "." || `${path}/`.startsWith(`${here.path}/`))
    .filter((member) => script === undefined || has(member) || globalOwner(members, script))
    .filter((member) => !(member === here && script !== undefined && script === event))
    .filter((member) => (!values.include || matches(member, values.include)) && !matches(member, values.exclude ?? []))
    .filter(({ isPrivate }) => !(isPrivate && values["no-private"]))
    .sort((a, b) => a.name.localeCompare(b.name));
  const groups = dependenciesFirst(chosen, ({ dependencies, devDependencies }) => [
    ...(values.topological || values["topological-dev"] ? dependencies : []),
    ...(values["topological-dev"] ? devDependencies : []),
  ]);
  const isParallel = values.parallel && values.jobs !== "1";
  return groups && { words, groups: groups.map((group) => group.map(({ folder }) => folder)), isParallel };
}

/** `members` starts with the root. Nothing for a call that stays in `folder`, or that only Yarn itself can make. */
export function readWorkspaceCall(
  words: string[],
  members: Member[],
  folder: string,
  event?: string,
): WorkspaceCall | undefined {
  const here = members.find((member) => member.folder === folder);
  const inside = (member: Member | undefined, rest: string[]): WorkspaceCall | undefined =>
    member && { words: rest, groups: [[member.folder]] };
  const [verb = "", second = "", ...rest] = words;
  if (!here) return undefined;
  if (verb === "workspaces" && second === "foreach") return readForeach(rest, members, here, event);
  if (verb === "workspace")
    return inside(
      members.find(({ name }) => name === second),
      rest,
    );
  const script = verb === "run" ? second : verb;
  if (verb === "run" && /^(-T|--top-level)$/.test(second)) {
    const [root] = members;
    // A script runs in the root's folder, but a command in this one.
    return root?.scripts.includes(rest[0] ?? "") ? inside(root, ["run", ...rest]) : inside(here, ["exec", ...rest]);
  }
  return here.scripts.includes(script) ? undefined : inside(globalOwner(members, script), words);
}

export async function runInMembers({ words, groups, isParallel }: WorkspaceCall): Promise<void> {
  process.env[STARTED_IN] ??= process.cwd();
  const runIn = (folder: string): Promise<Ending> => runProgram(process.execPath, [YARN_SHIM, ...words], folder);
  for (const group of groups) {
    const endings = isParallel ? await Promise.all(group.map(runIn)) : [];
    for (const folder of isParallel ? [] : group)
      if (!endings.some(({ code }) => code !== 0)) endings.push(await runIn(folder));
    const failed = endings.find(({ code }) => code !== 0);
    if (failed) return endAs(failed);
  }
}
