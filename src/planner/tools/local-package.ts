// Which package.json the working directory belongs to, and what running its scripts takes.
import { type Fields, fieldsOf, textEntriesOf, textOf } from "../../base/data.ts";
import { brokenFile } from "../../base/errors.ts";
import type { RunContext } from "../../plan/plan.ts";
import type { LocalPackage, PackagePlan } from "../../plan/tools.ts";
import { managerSetting } from "../../project/manager-settings.ts";
import { declaredNames, type PackageJson } from "../../project/package-json.ts";
import type { Project } from "../../project/project.ts";
import { isPackageName } from "../../specifier/parse.ts";
import { withStages } from "../stages.ts";
import { importersOf } from "./importers.ts";

const EXPORTED_FIELDS = ["name", "version", "config", "engines", "bin"];

/** One that only sets `type` is no package. */
function nearestPackage({ packageJsons, place }: Project): PackageJson | undefined {
  for (const found of packageJsons.above(place.home)) if (Object.keys(found.fields).join() !== "type") return found;
  return undefined;
}

function describe(project: Project, { file, folder, fields }: PackageJson): LocalPackage {
  if (fields.scripts !== undefined && fieldsOf(fields.scripts) !== fields.scripts)
    throw brokenFile(file, undefined, `"scripts" must be an object of names and commands`);
  const workspace = project.workspaceOf(folder);
  const isMember = workspace && importersOf(project, workspace.folder).some((member) => member.folder === folder);
  const root = isMember ? workspace.folder : folder;
  const rootFields = project.packageJsons.in(root)?.fields ?? {};
  const needsOf = ({ dependencies, devDependencies }: Fields): string[] =>
    Object.keys({ ...fieldsOf(dependencies), ...fieldsOf(devDependencies) }).filter(isPackageName);
  const setting = (key: string): string | undefined => managerSetting(project, root, key)?.[0] || undefined;
  return {
    file,
    folder,
    root,
    fields: Object.fromEntries(EXPORTED_FIELDS.map((name) => [name, fields[name]])),
    scripts: Object.fromEntries(textEntriesOf(fields.scripts)),
    needs: [...new Set([...needsOf(fields), ...needsOf(rootFields)])],
    hasDependencies:
      root !== folder || importersOf(project, root).some((one) => one.folder !== root || declaredNames(one).length > 0),
    manager: textOf(rootFields.packageManager),
    shell: setting("script-shell"),
    nodeOptions: setting("node-options"),
    skipsPreAndPost: setting("ignore-scripts") === "true" || setting("enable-pre-post-scripts") === "false",
  };
}

export function planPackage(context: RunContext): Promise<PackagePlan> {
  return withStages(context, {}, async (stages) => {
    const found = nearestPackage(stages.project);
    const local = found && describe(stages.project, found);
    const { stamps, warnings } = stages.conditions();
    return { stamps, warnings, views: [], local };
  });
}
