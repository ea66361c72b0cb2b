// What the runs of the linker have shown so far: what must lie beside the bundle, and where.

import { dirname, join, relative } from "node:path";
import { OffhandError } from "../base/errors.ts";
import { ancestors, isHidden, isInside, isPackageFile, pathFrom } from "../base/paths.ts";
import type { Layout } from "./layout.ts";
import { layOut } from "./layout.ts";
import type { LinkContext, Linked, Placement } from "./link.ts";
import { BUNDLED } from "./own-file.ts";
import type { Obstacle } from "./package-file.ts";
import { COMPUTES } from "./package-file.ts";
import { filesOf, folderAt, nameOf, packageOf } from "./packages.ts";
import { isToCome } from "./resolver.ts";
import { needsOfSent } from "./sent-modules.ts";
import type { Source } from "./sources.ts";
export interface ScriptPackage {
  name: string;
  folder: string;
  /** Set where the script only lists it, or imports nothing from it: some package is meant to find it. */
  isForOthers: boolean;
}

const LOADABLE = /\.(?:[cm]?js|json|node)$/;

/** The folders of the packages that have code among these files. */
export const packagesIn = (included: Map<string, Source>): Set<string> =>
  new Set([...included].flatMap(([file, { packaged }]) => (packaged ? [packageOf(file)] : [])));

export class Decisions {
  readonly entries: Set<string>;
  readonly assets: Set<string>;
  readonly loadable: Set<string>;
  warnings: string[] = [];
  readonly #required = new Set<string>();
  readonly obstacles = new Map<string, Obstacle>();
  /** The files whose `require` of a variable is answered by a table. */
  readonly tabled = new Set<string>();
  readonly #undeclared = new Map<string, [from: string, name: string, to: string]>();
  readonly #loadingByName = new Set<string>();
  readonly #context: LinkContext;
  readonly #scriptPackages: ScriptPackage[];

  constructor(context: LinkContext, scriptPackages: ScriptPackage[], named: string[]) {
    this.assets = new Set(named);
    this.loadable = new Set(named);
    this.entries = new Set([context.script]);
    this.#context = context;
    this.#scriptPackages = scriptPackages;
  }

  get count(): number {
    const all = [this.entries, this.assets, this.obstacles, this.tabled, this.#loadingByName, this.#required];
    return all.reduce((sum, { size }) => sum + size, 0);
  }

  #keepOut(folder: string, obstacle: Obstacle): void {
    if (!this.obstacles.has(folder)) this.obstacles.set(folder, obstacle);
    if (obstacle.loadsByName) this.#loadingByName.add(folder);
  }

  learn({ included, obstacles, undeclared, required }: Linked): void {
    for (const file of required) this.#required.add(file);
    for (const edge of undeclared) this.#undeclared.set(edge.join(), edge);
    for (const [folder, obstacle] of obstacles) this.#keepOut(folder, obstacle);
    for (const [file, { own, packaged }] of included) {
      for (const child of own?.children ?? []) this.entries.add(child);
      for (const asset of own?.assets ?? []) this.assets.add(asset);
      for (const path of own?.loadable ?? []) this.loadable.add(path);
      if (own?.createsRequire)
        for (const { folder } of this.#scriptPackages)
          this.#keepOut(folder, { reason: "may be loaded through the script's createRequire" });
      const folder = packageOf(file);
      for (const obstacle of packaged?.obstacles ?? []) this.#keepOut(folder, obstacle);
      if (!packaged?.tabledLines.length) continue;
      this.#loadingByName.add(folder);
      if (this.#fitsTable(folder, included)) this.tabled.add(file);
      else this.#keepOut(folder, COMPUTES);
    }
    // What finds an addon for a package goes by the location of its caller.
    for (const folder of packagesIn(included))
      if (filesOf(folder).some((path) => path.endsWith(".node"))) this.#keepOut(folder, { reason: "has an addon" });
  }

  /** Whether the package can only mean its files in the bundle, or a package as a whole. */
  #fitsTable(folder: string, included: Map<string, Source>): boolean {
    const dependencies = this.#context.packages.dependenciesOf(folder);
    return filesOf(folder)
      .filter((path) => path !== "package.json" && LOADABLE.test(path))
      .map((path) => included.get(join(folder, path)))
      .every((source) => source && !source.packaged?.namesFilesOf.some((name) => dependencies.has(name)));
  }

  /** `included` is all that is in the script's own bundle. Gives the names that the project lists and the plan lacks. */
  learnOfSent(included: Map<string, Source>): string[] {
    const lacking: string[] = [];
    const folderOf = (name: string): string | undefined => {
      const folders = new Set(this.#scriptPackages.flatMap((one) => (one.name === name ? [one.folder] : [])));
      if (isToCome(this.#context, name)) lacking.push(name);
      return folders.size === 1 ? [...folders][0] : undefined;
    };
    const { assets, packages, warnings } = needsOfSent([...this.loadable], this.#context, folderOf, (file) =>
      included.has(file),
    );
    for (const asset of assets) this.assets.add(asset);
    for (const folder of packages) this.#keepOut(folder, { reason: "is imported by a file that is sent as it is" });
    this.warnings = warnings;
    return lacking;
  }

  get root(): string {
    const files = [...this.entries, ...this.assets];
    return ancestors(dirname(this.#context.script)).find((folder) =>
      files.every((file) => isInside(folder, file)),
    ) as string;
  }

  /** A package beside the bundle cannot reach into it, so all that it may load goes with it. */
  layOut(): Layout {
    const { packages, plan, script } = this.#context;
    const dependenciesOf = (folder: string): Map<string, string> => {
      const undeclared = [...this.#undeclared.values()].filter(([from]) => from === folder);
      return new Map([...packages.dependenciesOf(folder), ...undeclared.map(([, name, to]) => [name, to] as const)]);
    };
    const beside = new Set([...this.obstacles.keys()].sort());
    for (const folder of beside) {
      for (const target of dependenciesOf(folder).values()) beside.add(target);
      for (const { folder: other, isForOthers } of this.#scriptPackages)
        if (isForOthers || this.#loadingByName.has(folder)) beside.add(other);
    }
    const linked = [...beside].find((folder) => !isPackageFile(join(folder, "package.json"), script));
    if (linked)
      throw new OffhandError(
        "not-allowed",
        `${linked} is a folder of yours that a package beside the bundle depends on`,
        "Publish it, or send the project instead.",
      );
    const hoisted = Object.keys(plan.hoisted).flatMap((name) => {
      const redirect = name.lastIndexOf("@") > 0 ? undefined : packages.hoisted(name);
      return redirect ? [[name, folderAt(redirect)] as [string, string]] : [];
    });
    const named = [...this.#scriptPackages.map(({ folder }) => folder), ...this.obstacles.keys()]
      .sort()
      .map((folder): [string, string] => [nameOf(folder), folder]);
    return layOut(
      [...hoisted.sort(), ...named].filter(([, folder]) => beside.has(folder)),
      dependenciesOf,
    );
  }

  placementFor(entry: string, { places }: Layout): Placement {
    const { root } = this;
    const from = dirname(entry);
    return {
      beside: (file) => {
        // A script that loads JSON and also has its path may write it, and must then load what it wrote.
        if (this.assets.has(file) && !isHidden(relative(root, file))) return pathFrom(from, file);
        const place = places.get(packageOf(file));
        return place && pathFrom(from, join(root, place, relative(packageOf(file), file)));
      },
      location: (file) => pathFrom(from, file) + (this.entries.has(file) ? BUNDLED : ""),
      isRequired: (file) => this.#required.has(file),
      requirable: (file) => {
        if (!this.tabled.has(file)) return undefined;
        const folder = packageOf(file);
        const own = filesOf(folder).filter((path) => LOADABLE.test(path) && path !== "package.json");
        const paths = own.map((path) => pathFrom(dirname(file), join(folder, path)).replace(/^(?!\.\.\/)/, "./"));
        return [...paths, ...this.#context.packages.dependenciesOf(folder).keys()];
      },
    };
  }
}
