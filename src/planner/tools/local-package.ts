// Which package.json the working directory belongs to, and what running its scripts takes.

import { join, resolve } from "node:path";
import { type Fields, fieldsOf, textEntriesOf, textOf, textsOf } from "../../base/data.ts";
import { brokenFile } from "../../base/errors.ts";
import { pathFrom } from "../../base/paths.ts";
import type { Bin } from "../../cache/views/bins.ts";
import type { RunContext } from "../../plan/plan.ts";
import type { LocalPackage, PackagePlan } from "../../plan/tools.ts";
import { YARN_SETTINGS } from "../../project/config/places.ts";
import { managerIn } from "../../project/manager.ts";
import { managerSetting } from "../../project/manager-settings.ts";
import { binsOf } from "../../project/manifest.ts";
import { declaredNames, type PackageJson } from "../../project/package-json.ts";
import type { Project } from "../../project/project.ts";
import { isPackageName } from "../../specifier/parse.ts";
import { withStages } from "../stages/with-stages.ts";
import { importersOf } from "./importers.ts";

const EXPORTED_FIELDS = ["name", "version", "config", "engines", "bin"];
/** Yarn 1 exports all the others. */
const NOT_FOR_YARN = /^(_|readme$|notice$|licenseText$)/;

/** One that only sets `type` is no package. */
function nearestPackage({ packageJsons, place }: Project): PackageJson | undefined {
  for (const found of packageJsons.above(place.home)) if (Object.keys(found.fields).join() !== "type") return found;
  return undefined;
}

function settingsOfBerry(project: Project, root: string): Pick<LocalPackage, "members" | "environmentFiles"> {
  const keysOf = (field: unknown): string[] => Object.keys(fieldsOf(field));
  const { injectEnvironmentFiles = ".env.yarn?" } = project.files.yaml(join(root, YARN_SETTINGS));
  const workspace = project.workspaceOf(root);
  const packages = [project.packageJsons.in(root) ?? [], workspace?.folder === root ? workspace.packages : []].flat();
  return {
    environmentFiles: textsOf(injectEnvironmentFiles).map((file) => resolve(root, file)),
    members: [...new Set(packages)].map(({ folder, fields }) => ({
      name: textOf(fields.name) ?? "",
      folder,
      path: pathFrom(root, folder) || ".",
      scripts: keysOf(fields.scripts),
      dependencies: keysOf(fields.dependencies),
      devDependencies: keysOf(fields.devDependencies),
      isPrivate: fields.private === true,
    })),
  };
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
  const declaredManager = textOf(rootFields.packageManager);
  const manager = managerIn(root, project.files, project.packageJsons)?.name ?? "npm";
  const exported =
    manager === "yarn" ? Object.keys(fields).filter((name) => !NOT_FOR_YARN.test(name)) : EXPORTED_FIELDS;
  const start = manager !== "berry" && project.files.isFile(join(folder, "server.js")) && { start: "node server.js" };
  return {
    file,
    folder,
    root,
    fields: Object.fromEntries(
      exported.map((name) => [name, name === "bin" && fields.bin ? Object.fromEntries(binsOf(fields)) : fields[name]]),
    ),
    scripts: { ...start, ...Object.fromEntries(textEntriesOf(fields.scripts)) },
    needs: [...new Set([...needsOf(fields), ...needsOf(rootFields)])],
    hasDependencies:
      root !== folder || importersOf(project, root).some((one) => one.folder !== root || declaredNames(one).length > 0),
    bins: [
      { folder, fields },
      { folder: root, fields: rootFields },
    ].flatMap((one) => binsOf(one.fields).map(([command, path]): Bin => [command, join(one.folder, path)])),
    manager,
    declaredManager,
    ...(manager === "berry" && settingsOfBerry(project, root)),
    shell: setting("script-shell"),
    nodeOptions: setting("node-options"),
    skipsPreAndPost:
      manager === "berry" || setting("ignore-scripts") === "true" || setting("enable-pre-post-scripts") === "false",
  };
}

export function planPackage(context: RunContext): Promise<PackagePlan> {
  return withStages(context, {}, async ({ project, recording }) => {
    const found = nearestPackage(project);
    const local = found && describe(project, found);
    const { stamps, warnings } = recording.conditions();
    return { stamps, warnings, views: [], local };
  });
}
