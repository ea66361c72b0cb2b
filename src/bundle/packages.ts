// Installed packages as folders on disk, be they in the cache's views or in a project's node_modules.
import { existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { type Fields, fieldsOf, memoized, own, textOf } from "../base/data.ts";
import { ancestors, isInside, realPathOf } from "../base/paths.ts";
import { listFolder } from "../base/stamps.ts";
import { packageJsonIn } from "../cache/packages/package-json.ts";
import { packageIn, SELF_LINK, viewOf } from "../cache/paths.ts";
import type { InstalledPackage, Redirect } from "../plan/plan.ts";
import { isPackageName } from "../specifier/parse.ts";

const DEPENDENCY_FIELDS = ["dependencies", "optionalDependencies", "peerDependencies", "peerDependenciesMeta"];

/** The folder of the package that a file below a node_modules belongs to. */
export const packageOf = (file: string): string =>
  /^.*[/\\]node_modules[/\\](?:@[^/\\]+[/\\])?[^/\\]+/s.exec(file)?.[0] ?? dirname(file);

export const folderAt = ({ from, request }: Redirect): string =>
  realPathOf(request !== "." && existsSync(packageIn(from, request)) ? packageIn(from, request) : from);

/** Relative paths, without the packages that are installed inside it. */
export function filesOf(folder: string, inner = ""): string[] {
  return readdirSync(join(folder, inner), { withFileTypes: true })
    .flatMap((entry) => {
      const path = inner ? `${inner}/${entry.name}` : entry.name;
      return !entry.isDirectory() ? [path] : path === "node_modules" ? [] : filesOf(folder, path);
    })
    .filter((path) => path !== "node_modules")
    .sort();
}

const manifests = new Map<string, Fields>();

export const manifestIn = (folder: string): Fields => memoized(manifests, folder, () => packageJsonIn(folder));

export const nameOf = (folder: string): string =>
  folder.replace(/^.*[/\\]node_modules[/\\]/s, "").replaceAll("\\", "/");

export const idOfFolder = (folder: string): string =>
  `${textOf(manifestIn(folder).name) ?? nameOf(folder)}@${textOf(manifestIn(folder).version) ?? "local"}`;

export class Packages {
  readonly #byView: Map<string, InstalledPackage>;
  readonly #hoisted: Record<string, Redirect | null>;

  constructor(installed: InstalledPackage[], hoisted: Record<string, Redirect | null>) {
    this.#byView = new Map(installed.map((item) => [realPathOf(item.view), item]));
    this.#hoisted = hoisted;
  }

  /** Where a package's file finds a name that it declares. Above a view, nothing counts. */
  declared(file: string, name: string): Redirect | undefined {
    const view = viewOf(file);
    const from = ancestors(dirname(file)).find(
      (folder) => (!view || isInside(view, join(folder, "node_modules"))) && existsSync(packageIn(folder, name)),
    );
    return from ? { from, request: name } : own(this.#byView.get(view ?? "")?.unlinked, name);
  }

  hoisted(name: string): Redirect | undefined {
    return own(this.#hoisted, name) ?? undefined;
  }

  /** From each name to a folder. */
  dependenciesOf(folder: string): Map<string, string> {
    const view = viewOf(folder);
    // A view also links what a lockfile or an extension has added.
    const linked = view ? listFolder(join(view, "node_modules")).filter((name) => name !== SELF_LINK) : [];
    const listed = DEPENDENCY_FIELDS.flatMap((field) => Object.keys(fieldsOf(manifestIn(folder)[field])));
    const names = [...new Set([...listed, ...linked])].filter(isPackageName).sort();
    return new Map(
      names.flatMap((name) => {
        const redirect = this.declared(join(folder, "package.json"), name);
        return redirect && folderAt(redirect) !== folder ? [[name, folderAt(redirect)]] : [];
      }),
    );
  }

  /** Whether it has an addon to build, and nobody has built it. */
  lacksBuild(folder: string): boolean {
    if (!this.#byView.get(viewOf(folder) ?? "")?.isUnbuilt || !existsSync(join(folder, "binding.gyp"))) return false;
    return ![folder, ...this.dependenciesOf(folder).values()].some((one) =>
      filesOf(one).some((file) => file.endsWith(".node")),
    );
  }
}
