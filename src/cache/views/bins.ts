// The commands that packages declare, and the `.bin` folders through which others find them.
import {
  closeSync,
  fstatSync,
  openSync,
  readdirSync,
  readFileSync,
  readSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join, posix, relative } from "node:path";
import { type Fields, fieldsOf, textOf } from "../../base/data.ts";
import { codeOf, isUnwritable } from "../../base/errors.ts";
import { isFile, mentionsView, realPathOf } from "../../base/paths.ts";
import { listFolder } from "../../base/stamps.ts";
import { binsOf } from "../../project/manifest.ts";
import { makeFolder } from "../ownership.ts";
import { packageJsonIn } from "../packages/package-json.ts";

type WriteShims = (file: string, shim: string) => Promise<void>;

/** A command's name, and the path of its file. */
export type Bin = [command: string, file: string];

/** `directories.bin` makes a command of each file in a folder. */
function binsInFolder(packageFolder: string, fields: Fields): Fields {
  const named = textOf(fieldsOf(fields.directories).bin);
  if (!named) return {};
  const folder = posix.join("/", named.replaceAll("\\", "/")).slice(1);
  const names = listFolder(join(packageFolder, folder)).filter((name) => !name.startsWith("."));
  return Object.fromEntries(names.map((name) => [name, posix.join(folder, name)]));
}

/** The commands of the package in a folder, less those whose file is missing. */
export function binsIn(folder: string, fields: Fields = packageJsonIn(folder)): Bin[] {
  return binsOf({ name: fields.name, bin: fields.bin || binsInFolder(folder, fields) })
    .map(([command, file]): Bin => [command, join(folder, file)])
    .filter(([, file]) => isFile(file));
}

/** The folders of the packages that came inside a package's own tarball. */
export function bundledIn(packageFolder: string): string[] {
  const foldersIn = (parent: string): string[] => {
    try {
      return readdirSync(parent, { withFileTypes: true })
        .filter((child) => child.isDirectory() && !child.name.startsWith("."))
        .flatMap(({ name }) => (name.startsWith("@") ? foldersIn(join(parent, name)) : [join(parent, name)]));
    } catch {
      return [];
    }
  };
  return foldersIn(join(packageFolder, "node_modules"));
}

/** npm's way to skip the question that Ctrl-C brings up. It rests on a quirk of cmd.exe, and under Wine runs nothing. */
const BATCH_QUIRK = "goto #_undefined_# 2>NUL || title %COMSPEC% & ";

async function writeShims(file: string, shim: string): Promise<void> {
  await (require("cmd-shim") as WriteShims)(file, shim);
  writeFileSync(`${shim}.cmd`, readFileSync(`${shim}.cmd`, "utf8").replace(BATCH_QUIRK, ""));
}

/** The first release left a command as it came: perhaps not executable, or with a carriage return in its shebang. */
export function runsAsItIs(file: string): boolean {
  const start = Buffer.alloc(256);
  const descriptor = openSync(file, "r");
  try {
    readSync(descriptor, start);
    const isScript = start.toString("latin1", 0, 2) === "#!";
    const isExecutable = process.platform === "win32" || (fstatSync(descriptor).mode & 0o100) !== 0;
    return isExecutable && !(isScript && start[start.indexOf("\n") - 1] === 0x0d);
  } finally {
    closeSync(descriptor);
  }
}

function link(file: string, binFolder: string, command: string): boolean {
  if (process.platform === "win32" || (mentionsView(realPathOf(file)) && !runsAsItIs(file))) return false;
  try {
    symlinkSync(relative(binFolder, file), join(binFolder, command));
    return true;
  } catch (error) {
    return codeOf(error) === "EEXIST";
  }
}

/**
 * Gives a `.bin` folder the commands of those packages: relative links, or shims where a link would not do.
 * A command that is there already stays, so the first package that has a name wins. Returns the commands that it added.
 */
export function linkBins(binFolder: string, packageFolders: Iterable<string>): Promise<string[]> {
  return linkCommands(
    binFolder,
    [...packageFolders].flatMap((folder) => binsIn(folder)),
  );
}

export async function linkCommands(binFolder: string, bins: Bin[]): Promise<string[]> {
  if (bins.length === 0) return [];
  makeFolder(binFolder);
  const present = new Set(listFolder(binFolder));
  const added: string[] = [];
  for (const [command, file] of bins) {
    if (present.has(command)) continue;
    if (!link(file, binFolder, command)) await writeShims(file, join(binFolder, command));
    present.add(command);
    added.push(command);
  }
  return added;
}

/** What the view's own package bundles comes first, as it does for `require`. */
export async function linkViewBins(view: string, own: string | undefined, dependencies: string[]): Promise<void> {
  try {
    await linkBins(join(view, "node_modules", ".bin"), [...(own ? bundledIn(own) : []), ...dependencies]);
  } catch (error) {
    // A read-only cache stays as it was filled, and another run may be writing the same shim.
    if (!isUnwritable(error) && codeOf(error) !== "ENOENT") throw error;
  }
}
