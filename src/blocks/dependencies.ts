// `offhand add` and `offhand remove`.
import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { errorFrom } from "../base/errors.ts";
import { rewriteFile } from "../base/rewrite.ts";
import { findScript } from "../cli/find-script.ts";
import { usageError } from "../cli/flags.ts";
import { print } from "../cli/print.ts";
import type { RunContext } from "../plan/plan.ts";
import { inspect } from "../planner/checks.ts";
import { extendingLocks } from "../planner/sources/locks.ts";
import type { Stages } from "../planner/stages/with-stages.ts";
import { declarationIn } from "../project/package-json.ts";
import { isRange, parseSource } from "../project/source.ts";
import { TYPES_CONFIG } from "../project/tsconfig.ts";
import type { GraphNode } from "../resolve/model.ts";
import { isPackageName, npmNameOfJsr, parseSpecifier, splitName } from "../specifier/parse.ts";
import { typesCommand, typesConfigFor } from "../types/types.ts";
import { lockScript } from "./lock.ts";
import { withDependency, withoutDependency } from "./package-block.ts";
import { editText } from "./text.ts";

/** One change to the script's text, and the line that tells of it. */
type Change = [edit: (text: string) => string, line: string];

/** As for a lock: the block comes before node_modules, and only metadata is needed. */
const OPTIONS = { locks: extendingLocks, ignoresNodeModules: true, isForAllPlatforms: true };

/** If the lock cannot follow, the script is put back as it was. */
async function changeBlock(written: string, plan: (stages: Stages, file: string) => Promise<Change[]>): Promise<void> {
  const context: RunContext = findScript(written);
  const file = context.script as string;
  if (file.endsWith(".json")) throw usageError(`${file} is not a script`, "Name the script that imports the packages.");
  const { changes, isLocked, config } = await inspect(context, OPTIONS, async (stages) => ({
    isLocked: stages.project.scriptLock !== undefined,
    changes: await plan(stages, file),
    config: await stages.project.tsconfigs.nearest(context.home),
  }));
  const before = readFileSync(file);
  const after = editText(before, (text) => changes.reduce((edited, [edit]) => edit(edited), text));
  if (!after.equals(before)) rewriteFile(file, after);
  const lines = changes.map(([, line]) => line);
  try {
    if (isLocked) lines.push(...(await lockScript(written)));
  } catch (error) {
    if (readFileSync(file).equals(after)) rewriteFile(file, before);
    throw error;
  }
  print(lines.join("\n"));
  if (existsSync(join(dirname(typesConfigFor(context, config)), TYPES_CONFIG))) await typesCommand([written]);
}

/** As npm saves it: a range as it was given, and else the chosen version with a caret. */
async function specFor(stages: Stages, file: string, name: string, given: string | undefined): Promise<string> {
  const { manifest, place } = stages.project;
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
  const { nodes, failures } = await stages.resolve(await stages.findSources([item]));
  for (const failure of failures.values()) throw errorFrom(failure);
  const [node]: (GraphNode | undefined)[] = [...nodes.values()];
  if (!node?.isFromRegistry) throw notInRegistry();
  const range = source && isRange(source.range) ? source.range : `^${node.version}`;
  if (node.name === npmNameOfJsr(name)) return `jsr:${range}`;
  return node.name === name ? range : `npm:${node.name}@${range}`;
}

export function addCommand([script = "", ...specs]: string[]): Promise<void> {
  return changeBlock(script, (stages, file) =>
    Promise.all(
      specs.map(async (written): Promise<Change> => {
        const [name, range] = splitName(written.replace(/^(npm|jsr):/, ""));
        const given = written.startsWith("jsr:") && range !== "" ? `jsr:${range ?? "latest"}` : range;
        if (!isPackageName(name) || given === "")
          throw usageError(
            `${written} is not a package's name with an optional version`,
            "Write it like zod, zod@^3 or old@npm:zod@3.",
          );
        if (parseSpecifier(written).type === "builtin")
          throw usageError(`${name} is built into the runtime`, `For the package of that name, write npm:${name}.`);
        const spec = await specFor(stages, file, name, given);
        return [(text) => withDependency(text, name, spec, file), `added ${name}@${spec} to ${script}`];
      }),
    ),
  );
}

export function removeCommand([script = "", ...names]: string[]): Promise<void> {
  return changeBlock(script, async (stages, file) => {
    const { manifest } = stages.project;
    const missing = names.find((name) => !manifest || !declarationIn(manifest, name));
    if (missing !== undefined)
      throw usageError(
        `the package block of ${script} does not list ${missing}`,
        "Give a name that it lists, without a version.",
      );
    const { imports } = await stages.scanScript();
    for (const name of names) {
      const user = imports.find(({ specifier, isListed }) => {
        const parsed = parseSpecifier(specifier);
        return !isListed && parsed.type === "package" && parsed.name === name && parsed.range === undefined;
      });
      if (user) stages.reporter.warn(`${user.file} still imports ${name}, now at the project's version or the latest`);
    }
    return names.map((name) => [(text) => withoutDependency(text, name, file), `removed ${name} from ${script}`]);
  });
}
