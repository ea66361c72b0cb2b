import { dirname, extname, relative, resolve } from "node:path";
import { isInside, realPathOf, statOf } from "../base/paths.ts";
import { formatSize } from "../base/text.ts";
import { type CommandFlags, usageError } from "../cli/flags.ts";
import { print } from "../cli/print.ts";
import { checkScan, contextOf, inspect } from "../planner/checks.ts";
import { needOfBun } from "../planner/runtime/engines.ts";
import type { Import, Scan } from "../planner/scan/model.ts";
import type { Stages } from "../planner/stages/with-stages.ts";
import { parseShebang } from "../project/shebang.ts";
import { type Contents, findContents } from "./contents.ts";
import { mentionedImports, planBundle } from "./plan.ts";
import { summaryOf, warningsAbout } from "./report.ts";
import { shebangOfBundle } from "./shebang.ts";
import { Sources } from "./sources.ts";
import { folderFor, needsFolder, whyKept, writeBundle } from "./write.ts";

function checkName(out: string, { project }: Stages): void {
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
async function contentsOf(stages: Stages, scan: Scan, isForBun: boolean): Promise<Contents> {
  const { context, project, compiler } = stages;
  const script = context.script as string;
  const sources = new Sources(script, async (file, text) => {
    const scanned = scan.files.get(file) ?? (await stages.scanTarget({ file }, [...scan.files.keys()])).files.get(file);
    return compiler.compile(file, text, scanned?.settings ?? { options: {} });
  });
  const folderOf = (file: string): string => (file === script ? context.home : dirname(file));
  const unwrapsDefault = (file: string): boolean =>
    !file.endsWith(".mts") && project.packageJsons.nearest(folderOf(file))?.fields.type !== "module";
  const conditions = [...context.conditions, ...(isForBun ? ["bun"] : [])];
  for (const more: Import[] = mentionedImports(stages, scan); ; ) {
    const { scriptPackages, ...plan } = await planBundle(stages, scan, more);
    const found = await findContents(
      { ...plan, script, home: context.home, sources, conditions, unwrapsDefault },
      scriptPackages,
    );
    if (!Array.isArray(found)) return found;
    more.push(...found.map((item) => ({ ...item, folder: folderOf(item.file), isStatic: false })));
  }
}

export async function bundleCommand([script = ""]: string[], flags: CommandFlags): Promise<void> {
  const written = flags.get("--out");
  if (!written) throw usageError("`offhand bundle` needs --out", `Run \`offhand bundle ${script} --out bundle.mjs\`.`);
  const out = resolve(written);
  const minify = flags.has("--minify") && !/^(false|0)$/.test(flags.get("--minify") ?? "");
  const lines = await inspect(await contextOf(script), {}, async (stages) => {
    const { context, project, reporter } = stages;
    const file = context.script as string;
    checkName(out, stages);
    const scan = await stages.scanScript();
    checkScan(scan, reporter);
    const need = needOfBun(context.env, project.engines.bun, scan);
    const head = shebangOfBundle(file, parseShebang(project.files.text(file) ?? ""), need !== undefined);
    const contents = await contentsOf(stages, scan, need !== undefined);
    checkNothingIsLost(out, contents, file);
    await writeBundle(out, contents, head, minify);
    for (const [path, { summary }] of scan.files)
      if (summary.hasOwnResolver)
        reporter.warn(`${path} may hook into module loading, and no hook sees the modules inside a bundle`);
    for (const warning of warningsAbout(contents)) reporter.warn(warning);
    return [
      ...summaryOf(contents, relative(context.cwd, out), formatSize(statOf(out)?.size ?? 0)),
      ...(need
        ? [`It needs Bun, since ${need}.`]
        : project.engines.node
          ? [`It needs Node ${project.engines.node}.`]
          : []),
    ];
  });
  print(lines.join("\n"));
}
