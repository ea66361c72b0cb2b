import { basename, join } from "node:path";
import { fieldsOf, textOf } from "../../base/data.ts";
import { brokenFile, isOffhandError, messageOf } from "../../base/errors.ts";
import type { Files } from "../files.ts";
import type { PackageJson } from "../package-json.ts";
import { readBunLock } from "./bun.ts";
import { REGENERATE } from "./entries.ts";
import type { Lock, Manager } from "./model.ts";
import { readNpmLock } from "./npm.ts";
import { readPnpmLock } from "./pnpm.ts";
import { readClassic, readYarnLock } from "./yarn.ts";

interface Format {
  manager: Manager;
  read(text: string, file: string): Lock;
}

/** In the order that decides among several. */
const FORMATS: Record<string, Format> = {
  "bun.lock": { manager: "bun", read: readBunLock },
  "bun.lockb": { manager: "bun", read: (text, file) => ({ ...readClassic(text, file), manager: "bun" }) },
  "pnpm-lock.yaml": { manager: "pnpm", read: readPnpmLock },
  "yarn.lock": { manager: "yarn", read: readYarnLock },
  "npm-shrinkwrap.json": { manager: "npm", read: readNpmLock },
  "package-lock.json": { manager: "npm", read: readNpmLock },
};

export const managerOf = (file: string): Manager | undefined => FORMATS[basename(file)]?.manager;

export function lockfileIn(
  folder: string,
  files: Files,
  packageJson: () => PackageJson | undefined,
): string | undefined {
  const present = Object.keys(FORMATS)
    .map((name) => join(folder, name))
    .filter(files.isFile);
  if (present.length < 2) return present[0];
  const fields = packageJson()?.fields ?? {};
  const named = textOf(fields.packageManager ?? fieldsOf(fieldsOf(fields.devEngines).packageManager).name)?.split(
    "@",
  )[0];
  return present.find((file) => managerOf(file) === named) ?? present[0];
}

/** For a bun.lockb, `text` is what Bun printed for it. */
export function parseLockfile(text: string, file: string): Lock {
  try {
    // An empty yarn.lock is how Yarn is told where a project starts.
    if (text.trim() === "" && managerOf(file) !== "yarn") throw brokenFile(file, 1, "it is empty", REGENERATE);
    return (FORMATS[basename(file)] as Format).read(text, file);
  } catch (error) {
    if (isOffhandError(error) && error.reason === "input") throw error;
    throw brokenFile(file, undefined, messageOf(error).split("\n")[0] ?? "", REGENERATE);
  }
}
