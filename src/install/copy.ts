// Puts a package's files from the cache into a project.
import { chmodSync, constants, copyFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { remove } from "../cache/cache.ts";
import { mendShebang } from "../cache/packages/executables.ts";
import { ENTRY_RECORD } from "../cache/paths.ts";
import { binsIn, runsAsItIs } from "../cache/views/bins.ts";

export function canClone(entry: string, folder: string): boolean {
  const probe = join(folder, ENTRY_RECORD);
  try {
    mkdirSync(folder, { recursive: true });
    copyFileSync(join(entry, ENTRY_RECORD), probe, constants.COPYFILE_FICLONE_FORCE);
    return true;
  } catch {
    return false;
  } finally {
    remove(probe);
  }
}

/** For commands that the first release cached, or that a build or a patch wrote. The file may be a hard link. */
export function mendCommands(folder: string): void {
  for (const [, file] of binsIn(folder).filter(([, one]) => !runsAsItIs(one))) {
    const content = readFileSync(file);
    remove(file);
    writeFileSync(file, mendShebang(content) ?? content);
    chmodSync(file, 0o755);
  }
}
