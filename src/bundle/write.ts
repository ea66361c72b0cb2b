// Writes a bundle: one file, or a small one that starts the code in a folder beside it.

import {
  chmodSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import { brokenFile, codeOf } from "../base/errors.ts";
import { covers, isFile, isHidden, isInside, statOf } from "../base/paths.ts";
import { rewriteFile } from "../base/rewrite.ts";
import type { Contents } from "./contents.ts";
import { packagesIn } from "./decisions.ts";
import { finishProgram } from "./finish.ts";
import { licenceComment } from "./licences.ts";
import { whyKept, writeNote } from "./note.ts";
import { BUNDLED } from "./own-file.ts";
import { filesOf } from "./packages.ts";
import launcher from "./runtime/launcher.ts?text";

export const folderFor = (out: string): string => `${out}.files`;

/** `path` is relative to the root. */
export const isSent = ({ named, root }: Contents, path: string): boolean =>
  !isHidden(path) || named.some((one) => covers([one], join(root, path)) && !isHidden(relative(one, join(root, path))));

export const sentAssetsOf = (contents: Contents): string[] =>
  contents.assets
    .filter((path) => !contents.assets.some((other) => isInside(other, path)))
    .map((path) => relative(contents.root, path))
    .filter((path) => isSent(contents, path));

export const needsFolder = (contents: Contents): boolean =>
  contents.entries.size > 1 || sentAssetsOf(contents).length + contents.layout.places.size > 0;

function copy(from: string, to: string): void {
  const stats = statOf(from);
  if (stats?.isDirectory()) for (const path of filesOf(from)) copy(join(from, path), join(to, path));
  if (!stats?.isFile()) return;
  mkdirSync(dirname(to), { recursive: true });
  copyFileSync(from, to);
  // The cache's files are read-only.
  chmodSync(to, stats.mode & 0o111 ? 0o755 : 0o644);
}

/** The files that the user's code reads, relative to the root. */
export const assetFilesOf = ({ assets, root }: Contents): string[] => [
  ...new Set(
    assets
      .flatMap((asset) => (isFile(asset) ? [asset] : filesOf(asset).map((path) => join(asset, path))))
      .map((file) => relative(root, file)),
  ),
];

function fillFolder(folder: string, contents: Contents, programs: Map<string, string>, out: string): void {
  const { root, layout, scope } = contents;
  mkdirSync(folder);
  const assets = assetFilesOf(contents).filter((path) => isSent(contents, path));
  // Else a package.json of the recipient's would give those files their module system.
  if (scope && assets.some((path) => path.endsWith(".js")))
    writeFileSync(join(folder, "package.json"), `${JSON.stringify(scope)}\n`);
  for (const path of assets) copy(join(root, path), join(folder, path));
  for (const [source, place] of layout.places) copy(source, join(folder, place));
  for (const [path, source] of layout.links) {
    const link = join(folder, path);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(relative(dirname(link), join(folder, layout.places.get(source) as string)), link, "dir");
  }
  for (const [entry, program] of programs) {
    const file = join(folder, relative(root, entry) + BUNDLED);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, program);
  }
  writeNote(folder, basename(out));
}

/** Packages look for plugins from the file that calls them, so the code has to be beside its node_modules. */
function launcherOf(path: string): string {
  const url = `./${path.split(/[/\\]/).map(encodeURIComponent).join("/")}`;
  return `export default await ${launcher}(${JSON.stringify(url)});\n`;
}

export async function writeBundle(out: string, contents: Contents, head: string, minify: boolean): Promise<void> {
  const { entries, included, root } = contents;
  const licences = licenceComment([...packagesIn(included)]);
  const programs = new Map<string, string>();
  for (const [entry, code] of entries) programs.set(entry, (await finishProgram(code, minify)) + licences);
  const [[script, program] = ["", ""]] = programs;
  const folder = folderFor(out);
  const temporary = `${folder}.${process.pid}.tmp`;
  try {
    mkdirSync(dirname(out), { recursive: true });
    if (needsFolder(contents)) fillFolder(temporary, contents, programs, out);
    rewriteFile(
      out,
      head + (needsFolder(contents) ? launcherOf(join(basename(folder), relative(root, script) + BUNDLED)) : program),
    );
    const mode = statOf(out)?.mode ?? 0o644;
    chmodSync(out, mode | ((mode & 0o444) >> 2));
    if (!whyKept(folder)) rmSync(folder, { recursive: true, force: true });
    if (needsFolder(contents)) renameSync(temporary, folder);
  } catch (error) {
    if (existsSync(temporary)) rmSync(temporary, { recursive: true });
    const code = codeOf(error);
    throw code
      ? brokenFile(
          out,
          undefined,
          `the bundle cannot be written (${code})`,
          "Check the folder's permissions and free space.",
        )
      : error;
  }
}
