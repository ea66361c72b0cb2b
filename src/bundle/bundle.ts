import { dirname, extname, sep } from "node:path";
import { textOf } from "../base/data.ts";
import { usageError } from "../base/errors.ts";
import { isInside, realPathOf, statOf } from "../base/paths.ts";
import { extraConditions } from "../base/runtime/flags.ts";
import type { RunContext } from "../plan/plan.ts";
import { checkScan } from "../planner/checks.ts";
import { needOfBun } from "../planner/runtime/engines.ts";
import type { Import, Scan } from "../planner/scan/model.ts";
import { inspect, withStages } from "../planner/stages/with-stages.ts";
import type { Project } from "../project/project.ts";
import type { Shebang } from "../project/shebang.ts";
import { parseShebang } from "../project/shebang.ts";
import { conditionsOf } from "../specifier/conditions.ts";
import { type Contents, findContents } from "./contents.ts";
import { includedFiles } from "./include.ts";
import { whyKept } from "./note.ts";
import { type BundlePlanning, mentionedImports, planBundle } from "./plan.ts";
import { warningsAbout } from "./report.ts";
import { shebangOfBundle } from "./shebang.ts";
import { Sources } from "./sources.ts";
import { folderFor, needsFolder, writeBundle } from "./write.ts";

function checkName(out: string, project: Project): void {
  const extension = extname(out);
  if (statOf(out)?.isDirectory()) throw usageError(`${out} is a folder`, "Give --out the name of a file.");
  const scope = extension === ".mjs" ? undefined : project.packageJsons.nearest(dirname(out));
  if (/^\.(cjs|[cm]?tsx?|jsx|json|node)$/.test(extension) || scope?.fields.type === "commonjs")
    throw usageError(`a bundle is an ES module, and Node would not read ${out} as one`, "End the name in .mjs.");
}

function checkNothingIsLost(out: string, contents: Contents, script: string): void {
  const folder = folderFor(out);
  const [real, realFolder] = [realPathOf(out), realPathOf(folder)];
  const source = [script, ...contents.included.keys(), ...contents.assets].find(
    (path) => path === real || isInside(realFolder, path),
  );
  if (source) throw usageError(`the bundle would replace ${source}, which it is made of`, "Give --out another name.");
  const around = contents.assets.find((asset) => isInside(asset, real));
  if (around)
    throw usageError(`the bundle would lie in ${around}, which is sent along with it`, "Give --out another folder.");
  const obstacle = needsFolder(contents) && whyKept(folder);
  if (obstacle)
    throw usageError(
      `the bundle needs the folder ${folder}, and ${obstacle}`,
      "Move that folder away, or give --out another name.",
    );
}

/** Linking may come upon imports that the scan could not see, as in a worker's file. The plan is then made again. */
async function contentsOf(
  planning: BundlePlanning,
  scan: Scan,
  sources: Sources,
  conditions: string[],
  named: string[],
): Promise<Contents> {
  const { context, project } = planning;
  const script = context.script as string;
  const folderOf = (file: string): string => (file === script ? context.home : dirname(file));
  const packageTypeOf = (file: string): string | undefined =>
    textOf(project.packageJsons.nearest(folderOf(file))?.fields.type);
  for (const more: Import[] = mentionedImports(project, scan); ; ) {
    const { scriptPackages, ...plan } = await planBundle(planning, scan, more);
    const found = await findContents(
      { ...plan, script, home: context.home, cwd: context.cwd, sources, conditions, packageTypeOf },
      scriptPackages,
      named,
    );
    if (!Array.isArray(found)) return found;
    more.push(...found.map((item) => ({ ...item, folder: folderOf(item.file), isStatic: false })));
  }
}

export interface Bundled {
  contents: Contents;
  /** The runtime that its recipient must have, and why. */
  needs?: string;
}

/** What the script's first line and its files say about the runtime that is to run it. */
function runtimeOf(context: RunContext): Promise<{ need?: string; shebang?: Shebang }> {
  return withStages(context, {}, async ({ project, scanning }) => ({
    need: needOfBun(context.env, project.engines.bun, await scanning.scanScript()),
    shebang: parseShebang(project.files.text(context.script as string) ?? ""),
  }));
}

export interface BundleOptions {
  minify: boolean;
  /** Paths or globs. */
  include: string[];
}

export async function bundle(given: RunContext, out: string, { minify, include }: BundleOptions): Promise<Bundled> {
  const file = given.script as string;
  const { need, shebang } = await runtimeOf(given);
  const isForBun = need !== undefined;
  const ofShebang = extraConditions((isForBun ? shebang?.bunFlags : shebang?.nodeFlags) ?? []);
  const context = { ...given, conditions: [...given.conditions, ...ofShebang, ...(isForBun ? ["bun"] : [])] };
  return inspect(context, {}, async ({ project, reporter, skipped, scanning, resolving, installing, recording }) => {
    checkName(out, project);
    const scan = await scanning.scanScript();
    checkScan(scan, reporter);
    const head = shebangOfBundle(file, shebang, isForBun);
    const sources = new Sources(file, context, (path, text) => scanning.compile(path, text, scan));
    const planning = { context, project, reporter, skipped, resolving, installing, recording };
    const named = includedFiles(include, context.cwd, (path) => isInside(folderFor(out), path + sep) || path === out);
    const contents = await contentsOf(planning, scan, sources, conditionsOf(context.conditions, isForBun), named);
    checkNothingIsLost(out, contents, file);
    await writeBundle(out, contents, head, minify);
    for (const [path, { summary }] of scan.files)
      if (summary.hasOwnResolver)
        reporter.warn(`${path} may hook into module loading, and no hook sees the modules inside a bundle`);
    for (const warning of warningsAbout(contents, isForBun)) reporter.warn(warning);
    const { node } = project.engines;
    return { contents, needs: need ? `Bun, since ${need}` : node && `Node ${node}` };
  });
}
