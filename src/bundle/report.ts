// What the sender of a bundle has to know about it.
import { relative } from "node:path";
import { compareText, counted } from "../base/text.ts";
import { type Contents, isHidden } from "./contents.ts";
import { filesOf, idOfFolder, manifestIn, packageOf } from "./packages.ts";
import { assetFilesOf, folderFor, needsFolder, sentAssetsOf } from "./write.ts";

export function warningsAbout(contents: Contents): string[] {
  const ofFiles = [...contents.included].flatMap(([file, { own }]) => [
    ...(own?.computesNames.length
      ? [
          `${file} computes a specifier; the bundle can answer it only with the packages that the script imports or lists`,
        ]
      : []),
    ...(own?.hasUnknownPaths
      ? [`${file} builds paths from its own location, which will be the bundle's; not all of them could be followed`]
      : []),
    ...(own?.inspectsItself
      ? [`${file} seems to test its own name or read its own text, and will get the bundle's`]
      : []),
  ]);
  const hidden = assetFilesOf(contents)
    .filter(isHidden)
    .map((path) => `${path} is a hidden file, so it is not sent along`);
  return [...ofFiles.sort(), ...hidden];
}

const isForOnePlatform = (folder: string): boolean =>
  Boolean(manifestIn(folder).cpu) || filesOf(folder).some((file) => file.endsWith(".node"));

export function summaryOf(contents: Contents, out: string, size: string): string[] {
  const { entries, included, layout, obstacles, root } = contents;
  const inside = new Set([...included].flatMap(([file, { packaged }]) => (packaged ? [packageOf(file)] : [])));
  if (!needsFolder(contents)) return [`wrote ${out} (${size}, ${counted(inside.size, "package")})`];
  const others = layout.places.size - obstacles.size;
  const reasons = [
    ...[...obstacles].map(([folder, { reason }]) => `${idOfFolder(folder)}, which ${reason}`).sort(compareText),
    ...(others > 0 ? [`${counted(others, "more package")} that may be loaded from there`] : []),
    ...[...entries.keys()].slice(1).map((file) => `${relative(root, file)}, which is started as a worker or a process`),
    ...sentAssetsOf(contents).map((path) => `${path}, which the script reads or writes`),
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
