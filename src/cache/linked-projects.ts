// A project that is still linked in format 1 points into the cache. `cache prune` spares that until it is converted.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { listFolder } from "../base/stamps.ts";
import { areaIn } from "./area.ts";
import { remove } from "./cache.ts";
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

/** Forgets the projects that have no link left. npm keeps some when it takes a folder over. */
export function linkedPaths(root: string): Set<string> {
  const folder = areaIn(root, "projects");
  const pathsOf = (name: string): string[] => {
    try {
      const { links, paths }: LinkedProject = JSON.parse(readText(join(folder, name)) ?? "");
      if (links.some((link) => viewOf(targetOf(link) ?? ""))) return paths;
    } catch {
      // The project's next task converts it.
    }
    remove(join(folder, name));
    return [];
  };
  return new Set(listFolder(folder).flatMap(pathsOf));
}
