// Adds packages to a script's package block, and removes them.

import { errorFrom, usageError } from "../base/errors.ts";
import { rewriteFile } from "../base/rewrite.ts";
import { readBytes } from "../base/text.ts";
import type { RunContext } from "../plan/plan.ts";
import { extendingLocks } from "../planner/sources/locks.ts";
import type { Resolving } from "../planner/stages/resolving.ts";
import { inspect } from "../planner/stages/with-stages.ts";
import { declarationIn } from "../project/package-json.ts";
import type { Project } from "../project/project.ts";
import { isRange, parseSource } from "../project/source.ts";
import type { GraphNode } from "../resolve/model.ts";
import { isPackageName, npmNameOfJsr, parseSpecifier, splitName } from "../specifier/parse.ts";
import { lockScript } from "./lock.ts";
import { withDependency, withoutDependency } from "./package-block.ts";
import { editText } from "./text.ts";

/** One change to the script's text, and the line that tells of it. */
type Change = [edit: (text: string) => string, line: string];

interface Planned {
  changes: Change[];
  isLocked: boolean;
}

/** As for a lock: the block comes before node_modules, and only metadata is needed. */
const OPTIONS = { locks: extendingLocks, ignoresNodeModules: true, isForAllPlatforms: true };

function fileOf({ script }: RunContext): string {
  if (script?.endsWith(".json"))
    throw usageError(`${script} is not a script`, "Name the script that imports the packages.");
  return script as string;
}

/** If the lock cannot follow, the script is put back as it was. Gives lines that say what was done. */
async function apply(context: RunContext, written: string, { changes, isLocked }: Planned): Promise<string[]> {
  const file = fileOf(context);
  const before = readBytes(file);
  const after = editText(before, (text) => changes.reduce((edited, [edit]) => edit(edited), text));
  if (!after.equals(before)) rewriteFile(file, after);
  try {
    return [...changes.map(([, line]) => line), ...(isLocked ? await lockScript(context, written) : [])];
  } catch (error) {
    if (readBytes(file).equals(after)) rewriteFile(file, before);
    throw error;
  }
}

/** As npm saves it: a range as it was given, and else the chosen version with a caret. */
async function specFor(
  project: Project,
  resolving: Resolving,
  file: string,
  name: string,
  given: string | undefined,
): Promise<string> {
  const { manifest, place } = project;
  const listed = manifest && declarationIn(manifest, name)?.spec;
  if (given === undefined && listed !== undefined) return listed;
  const source = given === undefined ? undefined : parseSource(name, given, place.home);
  const notInRegistry = (): Error =>
    usageError(
      `${name} would not come from a registry, so a package block cannot list it`,
      "Give a version, a range, a tag or an npm: or jsr: alias.",
    );
  if (source && source.type !== "registry") throw notInRegistry();
  const specifier = source ? `npm:${source.name}@${source.range}` : `npm:${name}`;
  const item = { specifier, file, folder: place.home, kind: "import" as const, isStatic: true };
  const { nodes, failures } = await resolving.resolve(await resolving.findSources([item]));
  for (const failure of failures.values()) throw errorFrom(failure);
  const [node]: (GraphNode | undefined)[] = [...nodes.values()];
  if (!node?.isFromRegistry) throw notInRegistry();
  const range = source && isRange(source.range) ? source.range : `^${node.version}`;
  if (node.name === npmNameOfJsr(name)) return `jsr:${range}`;
  return node.name === name ? range : `npm:${node.name}@${range}`;
}

function parseAdded(written: string): [name: string, spec: string | undefined] {
  const [name, range] = splitName(written.replace(/^(npm|jsr):/, ""));
  const given = written.startsWith("jsr:") && range !== "" ? `jsr:${range ?? "latest"}` : range;
  if (!isPackageName(name) || given === "")
    throw usageError(
      `${written} is not a package's name with an optional version`,
      "Write it like zod, zod@^3 or old@npm:zod@3.",
    );
  if (parseSpecifier(written).type === "builtin")
    throw usageError(`${name} is built into the runtime`, `For the package of that name, write npm:${name}.`);
  return [name, given];
}

/** `written` is the script as the user named it. */
export async function addDependencies(context: RunContext, written: string, specs: string[]): Promise<string[]> {
  const file = fileOf(context);
  const planned = await inspect(context, OPTIONS, async ({ project, resolving }) => {
    const isLocked = project.scriptLock !== undefined;
    const changes = specs.map(parseAdded).map(async ([name, given]): Promise<Change> => {
      const spec = await specFor(project, resolving, file, name, given);
      return [(text) => withDependency(text, name, spec, file), `added ${name}@${spec} to ${written}`];
    });
    return { isLocked, changes: await Promise.all(changes) };
  });
  return apply(context, written, planned);
}

export async function removeDependencies(context: RunContext, written: string, names: string[]): Promise<string[]> {
  const file = fileOf(context);
  const isLocked = await inspect(context, OPTIONS, async ({ project, reporter, scanning }) => {
    const { scriptLock, manifest } = project;
    const missing = names.find((name) => !manifest || !declarationIn(manifest, name));
    if (missing !== undefined)
      throw usageError(
        `the package block of ${written} does not list ${missing}`,
        "Give a name that it lists, without a version.",
      );
    const { imports } = await scanning.scanScript();
    for (const name of names) {
      const user = imports.find(({ specifier, isListed }) => {
        const parsed = parseSpecifier(specifier);
        return !isListed && parsed.type === "package" && parsed.name === name && parsed.range === undefined;
      });
      if (user) reporter.warn(`${user.file} still imports ${name}, now at the project's version or the latest`);
    }
    return scriptLock !== undefined;
  });
  const changes = names.map(
    (name): Change => [(text) => withoutDependency(text, name, file), `removed ${name} from ${written}`],
  );
  return apply(context, written, { changes, isLocked });
}
