// Decides what goes into the bundle and what beside it. Each run of the linker may find more, so it runs until none does.
import { dirname, join, relative } from "node:path";
import { OffhandError } from "../base/errors.ts";
import { ancestors, isInside, isPackageFile } from "../base/paths.ts";
import { type Layout, layOut } from "./layout.ts";
import { type LinkContext, type Linked, link, type Placement } from "./link.ts";
import { BUNDLED } from "./own-file.ts";
import { COMPUTES, type Obstacle } from "./package-file.ts";
import { filesOf, folderAt, idOfFolder, nameOf, packageOf } from "./packages.ts";
import type { Source } from "./sources.ts";

export interface Contents {
  /** The code of the script, and then of each child, by source file. */
  entries: Map<string, string>;
  /** The folder of the user's that the one beside the bundle stands for. */
  root: string;
  assets: string[];
  layout: Layout;
  /** Why a package is beside the bundle, for those that are not there only for another's sake. */
  obstacles: Map<string, Obstacle>;
  included: Map<string, Source>;
}

export interface ScriptPackage {
  name: string;
  folder: string;
  /** Set where the script only lists it, or imports nothing from it: some package is meant to find it. */
  isForOthers: boolean;
}

const withSlashes = (path: string): string => path.replaceAll("\\", "/");
/** Such as .env, which was hardly meant to be sent. */
export const isHidden = (path: string): boolean => /(^|[/\\])\.[^./\\]/.test(path);
const LOADABLE = /\.(?:[cm]?js|json|node)$/;

class Decisions {
  readonly entries: Set<string>;
  readonly assets = new Set<string>();
  readonly obstacles = new Map<string, Obstacle>();
  /** The files whose `require` of a variable is answered by a table. */
  readonly tabled = new Set<string>();
  readonly #undeclared = new Map<string, [from: string, name: string, to: string]>();
  readonly #loadingByName = new Set<string>();
  readonly #context: LinkContext;
  readonly #scriptPackages: ScriptPackage[];

  constructor(context: LinkContext, scriptPackages: ScriptPackage[]) {
    this.entries = new Set([context.script]);
    this.#context = context;
    this.#scriptPackages = scriptPackages;
  }

  get count(): number {
    return this.entries.size + this.assets.size + this.obstacles.size + this.tabled.size + this.#loadingByName.size;
  }

  #keepOut(folder: string, obstacle: Obstacle): void {
    if (!this.obstacles.has(folder)) this.obstacles.set(folder, obstacle);
    if (obstacle.loadsByName) this.#loadingByName.add(folder);
  }

  learn({ included, obstacles, undeclared }: Linked): void {
    for (const edge of undeclared) this.#undeclared.set(edge.join(), edge);
    for (const [folder, obstacle] of obstacles) this.#keepOut(folder, obstacle);
    for (const [file, { own, packaged }] of included) {
      for (const child of own?.children ?? []) this.entries.add(child);
      for (const asset of own?.assets ?? []) this.assets.add(asset);
      if (own?.createsRequire)
        for (const { folder } of this.#scriptPackages)
          this.#keepOut(folder, { reason: "may be loaded through the script's createRequire" });
      const folder = packageOf(file);
      for (const obstacle of packaged?.obstacles ?? []) this.#keepOut(folder, obstacle);
      if (!packaged?.requiresVariable) continue;
      const isWhole = filesOf(folder).every(
        (path) => path === "package.json" || !LOADABLE.test(path) || included.has(join(folder, path)),
      );
      this.#loadingByName.add(folder);
      if (isWhole) this.tabled.add(file);
      else this.#keepOut(folder, COMPUTES);
    }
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
        if (this.assets.has(file) && !isHidden(relative(root, file))) return withSlashes(relative(from, file));
        const place = places.get(packageOf(file));
        return place && withSlashes(relative(from, join(root, place, relative(packageOf(file), file))));
      },
      location: (file) => withSlashes(relative(from, file)) + (this.entries.has(file) ? BUNDLED : ""),
      requirable: (file) => {
        if (!this.tabled.has(file)) return undefined;
        const folder = packageOf(file);
        const own = filesOf(folder).filter((path) => LOADABLE.test(path) && path !== "package.json");
        const paths = own.map((path) =>
          withSlashes(relative(dirname(file), join(folder, path))).replace(/^(?!\.\.\/)/, "./"),
        );
        return [...paths, ...this.#context.packages.dependenciesOf(folder).keys()];
      },
    };
  }
}

/** Gives the imports that the plan lacks, if there are any. */
export async function findContents(
  context: LinkContext,
  scriptPackages: ScriptPackage[],
): Promise<Contents | Linked["unplanned"]> {
  const decisions = new Decisions(context, scriptPackages);
  for (;;) {
    const { count, root, obstacles } = decisions;
    const layout = decisions.layOut();
    const linked = await Promise.all(
      [...decisions.entries].map(
        async (entry) => [entry, await link(entry, context, decisions.placementFor(entry, layout))] as const,
      ),
    );
    const unplanned = linked.flatMap(([, result]) => result.unplanned);
    if (unplanned.length > 0) return unplanned;
    for (const [, result] of linked) decisions.learn(result);
    if (decisions.count > count) continue;
    const unbuilt = scriptPackages.find(({ folder }) => context.packages.lacksBuild(folder));
    if (unbuilt) {
      const wayOut = `List ${unbuilt.name} in trustedDependencies, run \`offhand fetch\` on the script to build it, and bundle again.`;
      throw new OffhandError("build", `the addon of ${idOfFolder(unbuilt.folder)} is not built`, wayOut);
    }
    const entries = linked.map(([entry, { code }]): [string, string] => {
      if (code === undefined) throw new OffhandError("internal", `esbuild could not bundle ${entry}`);
      return [entry, code];
    });
    const included = new Map(linked.flatMap(([, result]) => [...result.included]));
    return { entries: new Map(entries), root, assets: [...decisions.assets].sort(), layout, obstacles, included };
  }
}
