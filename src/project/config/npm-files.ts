// Finds npm's user, global and built-in files by npm's rules. Its own library for that loads slower than a small install.

import { existsSync } from "node:fs";
import { basename, delimiter, dirname, join, resolve } from "node:path";
import { isFile, realPathOf } from "../../base/paths.ts";
import { type Environment, variableIn } from "../../base/variables.ts";
import type { Files } from "../files.ts";
import { resolvePath } from "./layer.ts";
import { readNpmrc, settingIn } from "./npmrc.ts";
import { type Place, userFolder } from "./places.ts";
import type { KeysAndValues } from "./settings-source.ts";

export type Runtime = Pick<NodeJS.Process, "execPath" | "platform">;

function onPath(command: string, env: Environment): string | undefined {
  const folders = (variableIn(env, "PATH") ?? "").split(delimiter).filter(Boolean);
  const found = folders.map((folder) => resolve(folder, command)).find(isFile);
  return found && realPathOf(found);
}

/** This runtime's, and that of the Node which npm would run on: the two differ under Bun. */
function nodePrefixes(env: Environment, { execPath, platform }: Runtime): string[] {
  const nodes = [execPath, onPath(platform === "win32" ? "node.exe" : "node", env) ?? execPath];
  return [...new Set(nodes.map((node) => resolve(node, platform === "win32" ? ".." : "../..")))];
}

/** Homebrew, Debian and the installer for Windows put a file into npm's own folder that moves the global one. */
function builtinFile(env: Environment, prefixes: string[], { platform }: Runtime): string | undefined {
  const command = onPath("npm", env);
  const folders = [
    ...(command && basename(command) === "npm-cli.js" ? [dirname(dirname(command))] : []),
    ...prefixes.map((prefix) => join(prefix, platform === "win32" ? "" : "lib", "node_modules", "npm")),
  ];
  const folder = folders.find((candidate) => existsSync(candidate));
  return folder && join(folder, "npmrc");
}

/** `stronger` are the variables and the project's files. Each file may say where the weaker ones are. */
export function findNpmFiles(
  stronger: KeysAndValues[],
  { env, cwd }: Place,
  files: Files,
  runtime: Runtime = process,
): { user: KeysAndValues; global: KeysAndValues[] } {
  const prefixes = nodePrefixes(env, runtime);
  const builtinPath = builtinFile(env, prefixes, runtime);
  const builtin = builtinPath ? [readNpmrc(builtinPath, files)] : [];
  const pathSetting = (key: string, sources: KeysAndValues[]): string | undefined => {
    const path = [...sources, ...builtin].map((source) => settingIn(source, key)).find(Boolean);
    return path && resolvePath(path, cwd, env);
  };
  const user = readNpmrc(pathSetting("userconfig", stronger) ?? join(userFolder(env), ".npmrc"), files);
  const named = pathSetting("globalconfig", [...stronger, user]);
  const prefix = pathSetting("prefix", [...stronger, user]) ?? variableIn(env, "PREFIX");
  const staging = (runtime.platform !== "win32" && variableIn(env, "DESTDIR")) || "";
  const roots = prefix ? [prefix] : prefixes.map((root) => join(staging, root));
  const globals = named ? [named] : roots.map((root) => resolve(cwd, root, "etc", "npmrc"));
  return { user, global: [...globals.map((file) => readNpmrc(file, files)), ...builtin] };
}
