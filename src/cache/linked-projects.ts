// What linked projects point to, so that `cache prune` leaves that alone for as long as their links exist.
import { mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fingerprint } from "../base/hash/fingerprint.ts";
import { listFolder } from "../base/stamps.ts";
import { isLinkedByOffhand } from "../project/linked-modules.ts";
import { areaIn } from "./area.ts";
import { type Cache, remove } from "./cache.ts";

function readText(file: string): string | undefined {
  try {
    return readFileSync(file, "utf8");
  } catch {
    return undefined;
  }
}

/** `modules` are the project's node_modules folders, and `paths` the views and entries that they need. */
export function noteLinkedProject(cache: Cache, root: string, modules: string[], paths: string[]): void {
  const file = cache.recordPath("projects", fingerprint(root));
  const text = JSON.stringify({ modules, paths });
  if (readText(file) === text) return;
  const temporary = cache.temporary();
  writeFileSync(temporary, text);
  mkdirSync(dirname(file), { recursive: true });
  renameSync(temporary, file);
}

/** Forgets the projects that are gone, or that a package manager has taken over. */
export function linkedPaths(root: string): Set<string> {
  const folder = areaIn(root, "projects");
  const pathsOf = (name: string): string[] => {
    try {
      const { modules, paths }: { modules: string[]; paths: string[] } = JSON.parse(readText(join(folder, name)) ?? "");
      if (modules.some(isLinkedByOffhand)) return paths;
    } catch {
      // The project's next task writes it again.
    }
    remove(join(folder, name));
    return [];
  };
  return new Set(listFolder(folder).flatMap(pathsOf));
}
