// Yarn 2 and later run scripts in a shell of their own, where `**` is recursive and `$0` is the first argument.
import { existsSync } from "node:fs";
import { brokenFile, messageOf } from "../base/errors.ts";
import { readText } from "../base/text.ts";
import type { Environment } from "../base/variables.ts";
import type { Ending } from "./processes.ts";

/** `file` is the package.json that has the line. */
export async function runInBerryShell(line: string, args: string[], folder: string, file: string): Promise<Ending> {
  const { execute }: typeof import("@yarnpkg/shell") = require("@yarnpkg/shell");
  // The shell works in the process's folder.
  process.chdir(folder);
  try {
    return { code: await execute(line, args), signal: null };
  } catch (error) {
    throw brokenFile(file, undefined, `Yarn's shell cannot run \`${line}\`: ${messageOf(error)}`);
  }
}

/** Yarn's `injectEnvironmentFiles`. A name that ends in `?` is optional. */
export function injectEnvironmentFiles(env: Environment, files: string[]): void {
  const { parseEnv }: typeof import("node:util") = require("node:util");
  for (const listed of files) {
    const file = listed.replace(/\?$/, "");
    if (!existsSync(file) && file !== listed) continue;
    if (!existsSync(file))
      throw brokenFile(
        file,
        undefined,
        "injectEnvironmentFiles names it, but it does not exist",
        "Create it, or end its name in ?.",
      );
    const expand = (_all: string, name: string, colon?: string, fallback?: string): string => {
      const value = colon && env[name] === "" ? fallback : (env[name] ?? fallback);
      if (value === undefined) throw brokenFile(file, undefined, `it uses ${name}, which is not set`, `Set ${name}.`);
      return value;
    };
    for (const [name, value = ""] of Object.entries(parseEnv(readText(file))))
      env[name] = value.replace(/\$\{(\w+)(?:(:)?-([^}]*))?\}/g, expand);
  }
}
