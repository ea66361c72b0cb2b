// What linked projects point to, so that `cache prune` leaves that alone for as long as their links exist.
import { readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fingerprint } from "../base/hash/fingerprint.ts";
import { renameWithRetries } from "../base/rename.ts";
import { listFolder } from "../base/stamps.ts";
import { areaIn } from "./area.ts";
import { type Cache, remove } from "./cache.ts";
import { inheritAccess, makeFolder } from "./ownership.ts";
import { viewOf } from "./paths.ts";
import { targetOf } from "./views/links.ts";

interface LinkedProject {
  /** The paths of the links in its node_modules folders. */
  links: string[];
  /** The views and entries that they need. */
  paths: string[];
}

function readText(file: string): string | undefined {
  try {
    return readFileSync(file, "utf8");
  } catch {
    return undefined;
  }
}

export function noteLinkedProject(cache: Cache, root: string, project: LinkedProject): void {
  const file = cache.recordPath("projects", fingerprint(root));
  const text = JSON.stringify(project);
  if (readText(file) === text) return;
  const temporary = cache.temporary();
  writeFileSync(temporary, text);
  makeFolder(dirname(file));
  inheritAccess(temporary, dirname(file));
  renameWithRetries(temporary, file);
}

/** Forgets the projects that have no link left. npm keeps some when it takes a folder over. */
export function linkedPaths(root: string): Set<string> {
  const folder = areaIn(root, "projects");
  const pathsOf = (name: string): string[] => {
    try {
      const { links, paths }: LinkedProject = JSON.parse(readText(join(folder, name)) ?? "");
      if (links.some((link) => viewOf(targetOf(link) ?? ""))) return paths;
    } catch {
      // The project's next task writes it again.
    }
    remove(join(folder, name));
    return [];
  };
  return new Set(listFolder(folder).flatMap(pathsOf));
}
