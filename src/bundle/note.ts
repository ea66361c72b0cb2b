// The note in a bundle's folder lists what offhand wrote there. Only a folder with nothing else in it is ours to replace.
import { lstatSync, readdirSync, readlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { shortHash } from "../base/hash/short-hash.ts";
import { isFile } from "../base/paths.ts";
import { readText } from "../base/text.ts";
import { hashOfFile } from "../cache/files.ts";

const NOTE = "offhand-bundle.txt";
const LIST_HEADING = "offhand wrote these files, and replaces the folder only while it has no others:";

function pathsIn(folder: string, inner = ""): string[] {
  return readdirSync(join(folder, inner), { withFileTypes: true }).flatMap((entry) =>
    entry.isDirectory()
      ? pathsIn(folder, `${inner}${entry.name}/`)
      : inner + entry.name === NOTE
        ? []
        : [inner + entry.name],
  );
}

function lineFor(folder: string, path: string): string {
  const file = join(folder, path);
  const stats = lstatSync(file);
  const content = stats.isFile() ? hashOfFile(file) : stats.isSymbolicLink() ? readlinkSync(file) : "";
  return `${shortHash(content).slice(0, 16)} ${JSON.stringify(path)}`;
}

export function writeNote(folder: string, bundle: string): void {
  const lines = pathsIn(folder)
    .sort()
    .map((path) => lineFor(folder, path));
  const purpose = `${bundle} runs the code in this folder. Keep the two side by side.`;
  writeFileSync(join(folder, NOTE), `${[purpose, "", LIST_HEADING, ...lines].join("\n")}\n`);
}

/** Why a folder may not be replaced. A bundle that has run may have saved its work there. */
export function whyKept(folder: string): string | undefined {
  const stats = lstatSync(folder, { throwIfNoEntry: false });
  if (!stats) return undefined;
  const note = join(folder, NOTE);
  if (!stats.isDirectory() || !isFile(note)) return "another of that name is in the way";
  const lines = new Set(readText(note).split(/\r?\n/));
  const written = lstatSync(note);
  // The first format's note has no list, but was written last. Moving a file in changes its ctime.
  const isOlder = (path: string): boolean => {
    const { mtimeMs, ctimeMs } = lstatSync(join(folder, path));
    return mtimeMs <= written.mtimeMs && ctimeMs <= written.ctimeMs;
  };
  const other = pathsIn(folder).find(
    (path) => !(lines.has(LIST_HEADING) ? lines.has(lineFor(folder, path)) : isOlder(path)),
  );
  return other && `${other} in it was written after the last bundle`;
}
