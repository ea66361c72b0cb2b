import { dirname, join } from "node:path";
import { type Fields, fieldsOf, memoized } from "../base/data.ts";
import { failureOf } from "../base/errors.ts";
import { ancestors } from "../base/paths.ts";
import { type Config, readConfig } from "./config/config.ts";
import { type Place, YARN_SETTINGS } from "./config/places.ts";
import { keysInFile, type SettingsSource } from "./config/settings-source.ts";
import { type PackageExtension, readExtensions } from "./extensions.ts";
import { Files } from "./files.ts";
import { lockfileIn, managerOf, parseLockfile } from "./lockfiles/find.ts";
import type { Lock, Manager } from "./lockfiles/model.ts";
import { readScriptLock, type ScriptLock } from "./lockfiles/script.ts";
import { managerAbove, type ProjectManager } from "./manager.ts";
import { NodeModules } from "./node-modules.ts";
import { type Override, readOverrides } from "./overrides.ts";
import { declaredNames, type PackageJson, PackageJsons } from "./package-json.ts";
import { type PatchRule, readPatches } from "./patches.ts";
import type { BuildRule } from "./policy/model.ts";
import { readPolicy } from "./policy/policy.ts";
import { readScriptManifest, type ScriptManifest } from "./script-manifest.ts";
import { type LocatePackage, Tsconfigs } from "./tsconfig.ts";
import { findWorkspace, type Workspace } from "./workspaces.ts";

export interface ScriptPlace extends Place {
  /** Set where `script` is a copy of text that came by argument or stdin, or from a URL. A URL's has no project. */
  copiedFrom?: "text" | "url";
}

/** What reading a project may need from the network. */
export interface ProjectHelp {
  locatePackage: LocatePackage;
  printBinaryLock(file: string): Promise<string>;
}

/** Parsing a large lockfile is slow, and each computed import makes a new Project. */
const parsedLocks = new Map<string, Lock>();

/** All that the user's files say about one script. Each part is read when it is first asked for. */
export class Project {
  readonly place: ScriptPlace;
  readonly files: Files;
  readonly packageJsons: PackageJsons;
  readonly nodeModules: NodeModules;
  readonly tsconfigs: Tsconfigs;
  readonly #surroundings: Files;
  readonly #help: ProjectHelp;
  readonly #parts = new Map<string, unknown>();

  constructor(place: ScriptPlace, help: ProjectHelp) {
    this.place = place;
    this.#help = help;
    this.files = new Files(place.env);
    this.#surroundings =
      place.copiedFrom === "url" ? new Files(place.env, () => false) : this.files.withoutForeign(place);
    this.packageJsons = new PackageJsons(this.#surroundings);
    this.nodeModules = new NodeModules(this.#surroundings);
    this.tsconfigs = new Tsconfigs(this.#surroundings, help.locatePackage);
  }

  #once<Part>(name: string, read: () => Part): Part {
    return memoized(this.#parts, name, read) as Part;
  }

  #fromScript<Part>(name: string, read: (text: string, file: string) => Part): Part | undefined {
    const { script } = this.place;
    return script
      ? this.#once(name, () =>
          read(
            this.#once("text", () => this.files.text(script) ?? ""),
            script,
          ),
        )
      : undefined;
  }

  get config(): Config {
    return this.#once("config", () => readConfig(this.place, this.files, this.#ownManager));
  }

  get #ownManager(): ProjectManager | undefined {
    return this.#once("manager", () => {
      try {
        return managerAbove(this.place.home, this.#surroundings, this.packageJsons);
      } catch (error) {
        // A broken file above is for a run that needs it to report.
        if (failureOf(error).reason === "input") return undefined;
        throw error;
      }
    });
  }

  get manifest(): ScriptManifest | undefined {
    return this.#fromScript("manifest", readScriptManifest);
  }

  get scriptLock(): ScriptLock | undefined {
    return this.#fromScript("scriptLock", readScriptLock);
  }

  workspaceOf(folder: string): Workspace | undefined {
    return this.#once(`workspace ${folder}`, () => findWorkspace(folder, this.#surroundings, this.packageJsons));
  }

  /** The places that may hold `catalog` and `catalogs` for a folder's package.json. */
  catalogHoldersOf(folder: string): Fields[] {
    const ofYarn = (ancestor: string): Fields => this.#surroundings.yaml(join(ancestor, YARN_SETTINGS));
    return this.#once(`catalogs ${folder}`, () => [
      ...(this.workspaceOf(folder)?.catalogHolders ?? []),
      ...ancestors(folder).map(ofYarn),
    ]);
  }

  #lockfileAbove(folder: string): string | undefined {
    return this.#once(`lockfile ${folder}`, () => {
      for (const ancestor of ancestors(folder)) {
        const file = lockfileIn(ancestor, this.#surroundings, () => this.packageJsons.in(ancestor));
        if (file) return file;
      }
      return undefined;
    });
  }

  /** The script's lockfile also serves the linked folders that it describes, wherever they are. */
  async lockFor(folder: string): Promise<Lock | undefined> {
    const main = await this.#readLock(this.#lockfileAbove(this.place.home));
    const nearest = this.#lockfileAbove(folder);
    const owner = main && nearest !== main.file ? this.packageJsons.nearest(folder)?.folder : undefined;
    return owner && main?.importers.has(owner) ? main : this.#readLock(nearest);
  }

  async #readLock(file: string | undefined): Promise<Lock | undefined> {
    if (!file) return undefined;
    return this.#once(`lock ${file}`, async () => {
      this.files.watch(file);
      const key = `${file} ${this.files.stamps[`file:${file}`]}`;
      if (parsedLocks.has(key)) return parsedLocks.get(key);
      const text = file.endsWith(".lockb") ? await this.#help.printBinaryLock(file) : (this.files.text(file) ?? "");
      return memoized(parsedLocks, key, () => parseLockfile(text, file));
    });
  }

  /** The package.json whose overrides, patches and trust count. One that only sets `type` is passed over. */
  get root(): PackageJson | undefined {
    return this.#once("root", () => {
      const { home } = this.place;
      const workspace = this.workspaceOf(home);
      if (workspace)
        return this.packageJsons.in(workspace.folder) ?? { file: workspace.file, folder: workspace.folder, fields: {} };
      for (const found of this.packageJsons.above(home)) {
        if (Object.keys(found.fields).some((key) => key !== "type")) return found;
      }
      return undefined;
    });
  }

  get #pnpmSettings(): Workspace["pnpm"] {
    return this.workspaceOf(this.place.home)?.pnpm ?? {};
  }

  /** The one whose lockfile is beside the root. */
  get #manager(): Manager | undefined {
    const lockfile = this.#lockfileAbove(this.place.home);
    return lockfile && dirname(lockfile) === this.root?.folder ? managerOf(lockfile) : undefined;
  }

  get extensions(): PackageExtension[] {
    return this.#once("extensions", () => {
      const { root } = this;
      if (!root) return [];
      const yarnSettings = ancestors(root.folder).map((folder) => this.#surroundings.yaml(join(folder, YARN_SETTINGS)));
      return readExtensions(
        { packageJson: root.fields, pnpmWorkspace: this.#pnpmSettings, yarnSettings },
        this.#manager,
      );
    });
  }

  /** Strongest first. */
  get overrides(): Override[] {
    return this.#once("overrides", () => {
      const { manifest, root } = this;
      return [
        ...(manifest ? readOverrides(manifest) : []),
        ...(root ? readOverrides(root, this.#pnpmSettings, this.#manager) : []),
      ];
    });
  }

  get patches(): PatchRule[] {
    return this.#once("patches", () =>
      this.root ? readPatches(this.root, this.#pnpmSettings, this.#surroundings) : [],
    );
  }

  /** What the settings, the package.json files and the script's block say about install scripts. */
  get buildRules(): BuildRule[] {
    return this.#once("builds", () => {
      const { manifest, root, files, place } = this;
      const holders = new Set([root, this.packageJsons.nearest(place.home), manifest].flatMap((one) => one ?? []));
      const inManifests = [...holders].flatMap(({ file, fields }): SettingsSource[] => [
        { ...keysInFile(file, fields, files), format: "package.json", level: "project" },
        { ...keysInFile(file, fieldsOf(fields.pnpm), files), format: "package.json's pnpm", level: "project" },
      ]);
      return readPolicy([...this.config.sources, ...inManifests], files, this.#ownManager, root?.folder ?? place.home)
        .builds;
    });
  }

  /** Every name that the script's manifest or a package.json above it lists. */
  get declared(): Set<string> {
    return this.#once("declared", () => {
      const holders = [...(this.manifest ? [this.manifest] : []), ...this.packageJsons.above(this.place.home)];
      return new Set(holders.flatMap(declaredNames));
    });
  }

  get engines(): { node?: string; bun?: string } {
    return fieldsOf(this.manifest?.fields.engines);
  }
}
