// What the sender of a bundle has to know about it.

import { dirname, extname, join, relative } from "node:path";
import { covers, isFile, isInside } from "../base/paths.ts";
import { isMadeForBun } from "../base/runtime/made-for-bun.ts";
import { listFolder } from "../base/stamps.ts";
import { compareText, counted } from "../base/text.ts";
import { isSourceFile } from "../specifier/extensions.ts";
import type { Contents } from "./contents.ts";
import { packagesIn } from "./decisions.ts";
import { filesOf, idOfFolder, manifestIn, packageOf } from "./packages.ts";
import { assetFilesOf, folderFor, isSent, needsFolder, sentAssetsOf } from "./write.ts";

/** For a bundle that is to run on Node. */
function signsOfBun({ included, layout }: Contents): string[] {
  const usesBun = (folder: string): boolean => {
    const uses = [...included].flatMap(
      ([file, { packaged }]) => (packageOf(file) === folder && packaged?.runtimeUse) || [],
    );
    return uses.some(({ bun }) => bun === "Bun") && !uses.some(({ testsForBun }) => testsForBun);
  };
  return [...new Set([...packagesIn(included), ...layout.places.keys()])]
    .filter((folder) => isMadeForBun(manifestIn(folder)) || usesBun(folder))
    .map((folder) => `${idOfFolder(folder)} is written for Bun. If the script is too, bundle it with --bun.`);
}

/** Files that a package may look for, given a name or another file. */
function leftBehind({ included, assets, entries }: Contents): string[] {
  const taken = [...assets, ...included.keys(), ...entries.keys()];
  const isLeft = (path: string): boolean => !covers(taken, path) && !taken.some((one) => isInside(path, one));
  const owns = [...included.values()].flatMap(({ own }) => own ?? []);
  const mentioned = owns
    .flatMap(({ mentions }) => mentions)
    .filter(([, path]) => isLeft(path))
    .map(
      ([place, path]) =>
        `${place} names ${relative("", path)}, which is not sent along. A plain path is read from the working directory. To send the file, read it from new URL(path, import.meta.url); where a package finds it, add it with --include.`,
    );
  const referring = owns
    .flatMap(({ loadable }) => loadable)
    .filter((path) => isFile(path) && !isSourceFile(path) && !path.endsWith(".json"));
  const neighbours = referring.flatMap((file) => {
    const isAlike = (name: string): boolean =>
      extname(name) === extname(file) && extname(name) !== "" && isLeft(join(dirname(file), name));
    const other = listFolder(dirname(file)).find(isAlike);
    return other
      ? [`${file} is sent along, but not ${other} beside it. If it refers to such files, add them with --include.`]
      : [];
  });
  return [...mentioned, ...neighbours];
}

export function warningsAbout(contents: Contents, isForBun: boolean): string[] {
  const ofFiles = [...contents.included]
    .sort(([a], [b]) => compareText(a, b))
    .flatMap(([file, { own, packaged }]) => [
      ...(own?.warnings ?? []),
      ...(packaged?.tabledLines ?? []).map(
        (line) =>
          `${idOfFolder(packageOf(file))}/${relative(packageOf(file), file)}:${line} requires a name that only a run can tell. The bundle has the package's dependencies for it, and what the script imports or lists`,
      ),
    ]);
  const hidden = assetFilesOf(contents)
    .filter((path) => !isSent(contents, path))
    .map((path) => `${path} is a hidden file, so it is not sent along. To send it, name it with --include.`);
  return [
    ...new Set([
      ...ofFiles,
      ...contents.warnings,
      ...leftBehind(contents),
      ...hidden,
      ...(isForBun ? [] : signsOfBun(contents)),
    ]),
  ];
}

const isForOnePlatform = (folder: string): boolean =>
  Boolean(manifestIn(folder).cpu) || filesOf(folder).some((file) => file.endsWith(".node"));

export function summaryOf(contents: Contents, out: string, size: string): string[] {
  const { entries, included, layout, obstacles, root } = contents;
  const inside = packagesIn(included);
  if (!needsFolder(contents)) return [`wrote ${out} (${size}, ${counted(inside.size, "package")})`];
  const others = layout.places.size - obstacles.size;
  const reasons = [
    ...[...obstacles].map(([folder, { reason }]) => `${idOfFolder(folder)}, which ${reason}`).sort(compareText),
    ...(others > 0 ? [`${counted(others, "more package")} that may be loaded from there`] : []),
    ...[...entries.keys()].slice(1).map((file) => `${relative(root, file)}, which is started as a worker or a process`),
    ...sentAssetsOf(contents).map(
      (path) =>
        `${path}, which ${contents.named.includes(join(root, path)) ? "--include names" : "the script reads or writes"}`,
    ),
  ];
  return [
    `wrote ${out} and ${folderFor(out)}/; send both. These cannot be part of one file:`,
    ...reasons.map((reason) => `  ${reason}`),
    ...([...layout.places.keys()].some(isForOnePlatform)
      ? [`It holds native code, chosen for ${process.platform} ${process.arch}.`]
      : []),
    ...(layout.links.size > 0 ? ["It holds symbolic links, so pack it with a tool that keeps them, such as tar."] : []),
  ];
}
