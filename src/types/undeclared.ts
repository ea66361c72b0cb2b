// Finds what packages' declarations import and their views lack. TypeScript would quietly take all of it for `any`.

import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { fieldsOf, own, textOf } from "../base/data.ts";
import { ancestors, isInside, realPathOf } from "../base/paths.ts";
import { readText } from "../base/text.ts";
import { packageOf } from "../bundle/packages.ts";
import { packageJsonIn } from "../cache/packages/package-json.ts";
import { viewOf } from "../cache/paths.ts";
import { isRange } from "../project/source.ts";
import { type PackageSpecifier, parseSpecifier } from "../specifier/parse.ts";
import { writtenImports } from "../syntax/written-imports.ts";
import { declarationIn, declarationNear, typesPackageOf } from "./declarations.ts";

export interface TypeSupplier {
  /** The script's copy of a package, else one in its graph. */
  folderOf(name: string): string | undefined;
  /** Gives the folders of those that exist. */
  install(packages: Map<string, [name: string, ranges: string[]]>): Promise<Map<string, string>>;
  warn(text: string): void;
}

interface Gap extends PackageSpecifier {
  /** The folder of the package whose declarations import it. */
  importer: string;
  /** Where the package is there, and only its types are not. */
  untyped?: string;
}

const foundInView = (file: string, view: string, name: string): string | undefined =>
  ancestors(dirname(file))
    .map((folder) => join(folder, "node_modules", name))
    .find((folder) => isInside(view, folder) && existsSync(folder));

/** Follows the declarations from `starts`, but for those in `seen`. */
function findGaps(starts: Iterable<string>, seen: Set<string>): Map<string, Gap> {
  const gaps = new Map<string, Gap>();
  const files = new Set([...starts].map(realPathOf));
  for (const file of files) {
    const view = viewOf(file);
    if (!view || seen.has(file)) continue;
    seen.add(file);
    for (const specifier of writtenImports(file, readText(file))) {
      const parsed = parseSpecifier(specifier);
      let next = parsed.type === "path" ? declarationNear(resolve(dirname(file), specifier)) : undefined;
      if (parsed.type === "package") {
        const folders = [parsed.name, typesPackageOf(parsed.name)].map((name) => foundInView(file, view, name));
        next = folders.map((folder) => folder && declarationIn(folder, parsed.subpath, "import")).find(Boolean);
        if (!next) gaps.set(specifier, { ...parsed, importer: packageOf(file), untyped: folders[0] });
      }
      if (next) files.add(realPathOf(next));
    }
  }
  return gaps;
}

/** What the importer was built with says best which package has the types, and at which version. */
function typesSourceOf({ name, importer, untyped }: Gap, copy: string | undefined): [name: string, ranges: string[]] {
  const forDevelopment = fieldsOf(packageJsonIn(importer).devDependencies);
  const present = untyped ?? copy;
  const [major, minor] = present ? (textOf(packageJsonIn(present).version)?.split(".") ?? []) : [];
  if (major) return [typesPackageOf(name), [`${major}.${minor}`, major]];
  for (const candidate of [typesPackageOf(name), name]) {
    const range = textOf(own(forDevelopment, candidate));
    if (range && isRange(range)) return [candidate, [range]];
  }
  return [typesPackageOf(name), []];
}

/** Adds to `paths`, which maps specifiers to declaration files. */
export async function addUndeclared(paths: Map<string, string>, supplier: TypeSupplier): Promise<void> {
  const seen = new Set<string>();
  const asked = new Set(paths.keys());
  for (let added = [...paths.values()]; added.length > 0; ) {
    const gaps = [...findGaps(added, seen)].filter(([specifier]) => !asked.has(specifier));
    const inFolder = (folder: string | undefined, { subpath }: Gap): string | undefined =>
      folder && declarationIn(folder, subpath, "import");
    const inCopy = (gap: Gap): string | undefined =>
      gap.untyped ? undefined : inFolder(supplier.folderOf(gap.name), gap);
    const wanted = gaps.flatMap(([, gap]) =>
      inCopy(gap) ? [] : [[gap.name, typesSourceOf(gap, supplier.folderOf(gap.name))] as const],
    );
    const installed = wanted.length > 0 ? await supplier.install(new Map(wanted)) : undefined;
    added = gaps.flatMap(([specifier, gap]) => {
      const file = inCopy(gap) ?? inFolder(installed?.get(gap.name), gap);
      asked.add(specifier);
      if (file) paths.set(specifier, file);
      else
        supplier.warn(
          `the declarations of ${packageJsonIn(gap.importer).name} import ${specifier}, for which there are no types`,
        );
      return file ?? [];
    });
  }
}
