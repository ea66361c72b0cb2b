// Runs a trusted package's install scripts, the way that npm does.

import { existsSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { type Fields, fieldsOf } from "../base/data.ts";
import { messageOf, OffhandError } from "../base/errors.ts";
import { withoutOffhand } from "../base/runtime/flags.ts";
import { THIS_MACHINE } from "../base/runtime/machine.ts";
import { IS_BUN } from "../base/runtime/version.ts";
import type { Environment } from "../base/stamps.ts";
import { readText } from "../base/text.ts";
import { BUILDING } from "../base/tool-variables.ts";
import { variableIn } from "../base/variables.ts";
import type { Place } from "../project/config/places.ts";
import { requireFromPacote } from "../registry/pacote.ts";
import { INSTALL_EVENTS } from "./storer.ts";

type RunScript = (options: Fields) => Promise<unknown>;

export interface BuildJob {
  folder: string;
  name: string;
  id: string;
  /** The folder of the project whose own build it is. */
  owner?: string;
  /** The node_modules folders in which its scripts are to find their dependencies, on a disk without links. */
  searchPath: string[];
  /** Its own view, and those of all that it depends on. */
  views?: string[];
}

export type RunScripts = typeof runInstallScripts;

const MOST_OUTPUT = 6000;

/** What a build's result depends on, besides its sources. */
export const buildKey = (owner: string | undefined, isConfined = false): string =>
  [
    process.platform,
    process.arch,
    THIS_MACHINE.libc(),
    IS_BUN ? "bun" : process.versions.modules,
    ...(owner ? [owner] : []),
    ...(isConfined ? ["sandbox"] : []),
  ].join("-");

function packageJsonIn(folder: string): Fields {
  const file = join(folder, "package.json");
  return existsSync(file) ? fieldsOf(JSON.parse(readText(file))) : {};
}

function environmentFor(env: Environment, configuredNodedir: string | undefined): Environment {
  if (IS_BUN) return { npm_config_nodedir: configuredNodedir };
  // An addon must be built for the Node that will load it, whichever comes first on PATH or is named in .npmrc.
  const prefix = dirname(dirname(process.execPath));
  const nodedir = existsSync(join(prefix, "include", "node", "node.h")) ? prefix : configuredNodedir;
  // Windows spells it `Path`, and of two spellings only one would reach the script.
  const pathName = Object.keys(env).find((name) => process.platform === "win32" && /^path$/i.test(name)) ?? "PATH";
  const path = [dirname(process.execPath), env[pathName]].join(delimiter);
  return { [pathName]: path, NODE: process.execPath, npm_node_execpath: process.execPath, npm_config_nodedir: nodedir };
}

export async function runInstallScripts(
  { folder: path, name, id, owner, searchPath }: BuildJob,
  place: Pick<Place, "cwd" | "env">,
  nodedir: string | undefined,
): Promise<void> {
  const runScript = requireFromPacote<RunScript>("@npmcli/run-script");
  // A script that loaded offhand would wait for the very build that it is part of.
  const NODE_OPTIONS = withoutOffhand(variableIn(place.env, "NODE_OPTIONS"));
  const defined = Object.entries(environmentFor(place.env, nodedir)).filter(([, value]) => value !== undefined);
  if (searchPath.length > 0) defined.push(["NODE_PATH", searchPath.join(delimiter)]);
  const env = { ...Object.fromEntries(defined), NODE_OPTIONS, INIT_CWD: owner ?? place.cwd, [BUILDING]: path };
  for (const event of INSTALL_EVENTS) {
    try {
      // With its stdin closed, a script that asks a question fails and does not hang.
      await runScript({
        event,
        path,
        env,
        pkg: { ...packageJsonIn(path), _id: id },
        stdio: ["ignore", "pipe", "pipe"],
      });
    } catch (error) {
      const { stdout = "", stderr = "", code, signal } = fieldsOf(error);
      const output = `${stdout}\n${stderr}`.trim() || messageOf(error);
      const shown =
        output.length > MOST_OUTPUT
          ? `${output.slice(0, MOST_OUTPUT / 2)}\n…\n${output.slice(-MOST_OUTPUT / 2)}`
          : output;
      const problem = `the ${event} script of ${id} failed (${signal ?? `exit code ${code}`}):\n${shown.replace(/^/gm, "    ")}`;
      throw new OffhandError(
        "build",
        problem,
        `Mend the cause above and run again, or stop trusting ${name} to load it unbuilt.`,
      );
    }
  }
}
