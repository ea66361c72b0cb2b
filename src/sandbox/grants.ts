// What the person who runs a script allows it.

import { resolve } from "node:path";
import { OffhandError, usageError } from "../base/errors.ts";
import { covers, isFile, isInside, realPathOf, statOf } from "../base/paths.ts";
import { nameOfFlag, valueOfFlag } from "../base/runtime/node-flags.ts";
import { userFolder } from "../project/config/places.ts";

export interface Grants {
  /** Absolute paths, as they were named. */
  read: string[];
  write: string[];
  hasNetwork: boolean;
  variables: string[];
}

/** As in Node, `*` is everything, and a folder is all that it holds. */
export const resolveGranted = (written: string): string => resolve(written.replace(/(^|\/)\*$/, "/"));

function pathOf(flag: string): string {
  const [name, written] = [nameOfFlag(flag), valueOfFlag(flag)];
  if (!written) throw usageError(`${name} needs a path`, `Write ${name}=<file or folder>.`);
  // A shell leaves a tilde after = as it is.
  const path = resolveGranted(written.replace(/^~(?=$|\/)/, () => userFolder(process.env)));
  if (statOf(path)) return path;
  const wayOut = written.includes("*")
    ? "Name a folder: a pattern cannot be granted."
    : written.includes(",")
      ? "Repeat the flag for each path."
      : "Create it first, or grant the folder above it.";
  throw usageError(`${name} names ${path}, which does not exist`, wayOut);
}

export function grantsOf(flags: string[]): Grants {
  const named = (name: string): string[] => flags.filter((flag) => nameOfFlag(flag) === name);
  if (named("--allow-net").some(valueOfFlag))
    throw usageError(
      "--allow-net takes no value: the sandbox cannot tell hosts apart",
      "Write --allow-net for all of them, or leave it out.",
    );
  const variables = named("--allow-env").flatMap((flag) => valueOfFlag(flag).split(","));
  if (variables.some((name) => name === "" || name.includes("*")))
    throw usageError("--allow-env needs the name of a variable", "Write --allow-env=NAME for each.");
  const ofNode = flags
    .filter((flag) => /^--(env-file(-if-exists)?|import|require)=/.test(flag))
    .map((flag) => resolve(valueOfFlag(flag)));
  return {
    // A file that the user gives to Node is meant to be read.
    read: [...named("--allow-fs-read").map(pathOf), ...ofNode.filter(isFile)],
    write: named("--allow-fs-write").map(pathOf),
    hasNetwork: flags.includes("--allow-net"),
    variables,
  };
}

export const grantedPaths = ({ read, write }: Grants): string[] => [...read, ...write].map(realPathOf);

/** `folders` may be a stranger's, where a link named `data` could lead anywhere. */
export function checkGrants({ read, write }: Grants, folders: string[], cacheRoots: string[]): void {
  const all = [...read, ...write];
  for (const path of all) {
    const real = realPathOf(path);
    if (folders.some((folder) => isInside(folder, path) && !covers([folder], real)) && !covers(all, real))
      throw new OffhandError(
        "not-allowed",
        `${path} is granted, but a link leads from there to ${real}`,
        "If you mean that, grant it too.",
      );
  }
  for (const path of write.map(realPathOf)) {
    const root = cacheRoots.find((one) => covers([path], one) || covers([one], path));
    if (root)
      throw new OffhandError(
        "not-allowed",
        `--allow-fs-write=${path} would let the script change the cache ${root}, and so all later runs`,
        "Grant a smaller folder, or keep the cache elsewhere with --cache-dir.",
      );
  }
}
