// The shape that a project's manager would give its node_modules.
import { join } from "node:path";
import { fieldsOf, textOf } from "../base/data.ts";
import { readBunfig } from "./config/bunfig.ts";
import { YARN_SETTINGS } from "./config/places.ts";
import type { Lock } from "./lockfiles/model.ts";
import { managerIn } from "./manager.ts";
import { managerSetting, pnpmSetting } from "./manager-settings.ts";
import type { PackageJson } from "./package-json.ts";
import type { Project } from "./project.ts";

export interface IsolatedSettings {
  /** The folder in node_modules that holds the packages. Tools know each manager's name for it. */
  store: string;
  hoistPattern: string[];
  publicHoistPattern: string[];
}

export interface LayoutSettings {
  /** Absent for a flat tree. */
  isolated?: IsolatedSettings;
  /** `auto` is a clone where the disk can, and else a hard link. */
  importMethod: "auto" | "hardlink" | "copy";
  /** Whether each member of the workspace is linked at the root, though nothing depends on it. */
  linksMembers: boolean;
  hoistingLimitsOf(importer: PackageJson): string | undefined;
}

/** pnpm's default until version 10. */
const LINTERS = ["*eslint*", "*prettier*"];

export function layoutSettings(project: Project, root: string, lock: Lock | undefined): LayoutSettings {
  const { files, packageJsons } = project;
  const isPnpmWorkspace = files.isFile(join(root, "pnpm-workspace.yaml"));
  const { name = isPnpmWorkspace ? "pnpm" : "npm", major = 10 } = managerIn(root, files, packageJsons) ?? {};
  const list = (key: string): string[] | undefined =>
    (name === "pnpm" ? pnpmSetting : managerSetting)(project, root, key);
  const value = (key: string): string | undefined => list(key)?.[0];
  const ofYarn = (key: string, variable: string): string | undefined =>
    name === "berry" ? (files.variable(variable) ?? textOf(files.yaml(join(root, YARN_SETTINGS))[key])) : undefined;
  const ofBun = name === "bun" ? readBunfig(join(root, "bunfig.toml"), files).values : {};
  const listOfBun = (key: string): string[] | undefined => (key in ofBun ? [ofBun[key]].flat().map(String) : undefined);

  const ofNpmrc = value("node-linker") ?? (value("install-strategy") === "linked" ? "isolated" : undefined);
  const store = {
    pnpm: value("node-linker") !== "hoisted" && ".pnpm",
    bun: (textOf(ofBun.linker) ?? ofNpmrc ?? (lock?.isIsolated && "isolated")) === "isolated" && ".bun",
    berry: ofYarn("nodeLinker", "YARN_NODE_LINKER") === "pnpm" && ".store",
    npm: value("install-strategy") === "linked" && ".store",
    yarn: undefined,
  }[name];
  const hoistPattern = value("hoist") === "false" ? [] : (listOfBun("hoistPattern") ?? list("hoist-pattern") ?? ["*"]);
  const publicHoistPattern =
    value("shamefully-hoist") === "true"
      ? ["*"]
      : (listOfBun("publicHoistPattern") ??
        list("public-hoist-pattern") ??
        (name === "pnpm" && major < 10 ? LINTERS : []));
  const method = name === "pnpm" || name === "bun" ? (value("package-import-method") ?? "auto") : "copy";
  const limits = ofYarn("nmHoistingLimits", "YARN_NM_HOISTING_LIMITS");
  const hasNohoist = ({ fields }: PackageJson): boolean => name === "yarn" && "nohoist" in fieldsOf(fields.workspaces);
  const top = packageJsons.in(root);
  return {
    isolated: store ? { store, hoistPattern, publicHoistPattern } : undefined,
    importMethod: method === "auto" || method === "hardlink" ? method : "copy",
    linksMembers: name !== "pnpm" && !store,
    hoistingLimitsOf(importer) {
      // Yarn 1's patterns name some packages. Keeping all of a member's in its own folder includes those.
      if (hasNohoist(importer) || (top && hasNohoist(top))) return "workspaces";
      return (name === "berry" && textOf(fieldsOf(importer.fields.installConfig).hoistingLimits)) || limits;
    },
  };
}
