import { delimiter, isAbsolute, join, sep } from "node:path";
import { OffhandError } from "../base/errors.ts";
import { inNodeModules, isFile, workingFolder } from "../base/paths.ts";
import type { Environment } from "../base/variables.ts";
import type { Visible } from "./mounts.ts";
import { mountsOf } from "./mounts.ts";

export interface Confinement extends Visible {
  hasNetwork: boolean;
  /** bubblewrap itself starts with these too. */
  env: Environment;
  /** Those that only the confined program gets, since a script has chosen them. */
  innerEnv?: Record<string, string>;
}

/** bubblewrap's own limit. */
const MOST_ARGUMENTS = 9000;

export const noSandbox = (because: string, wayOut: string): OffhandError =>
  new OffhandError("not-allowed", `there is no sandbox here, so nothing was run: ${because}`, wayOut);

/** A node_modules or the working directory on PATH may be a stranger's. */
export function findBubblewrap(): string {
  if (process.platform !== "linux")
    throw noSandbox(
      `--sandbox needs Linux, and this is ${process.platform}`,
      "Run it in a Linux container or virtual machine.",
    );
  const folders = (process.env.PATH ?? "")
    .split(delimiter)
    .filter((folder) => isAbsolute(folder) && !inNodeModules(folder + sep) && folder !== workingFolder());
  const file = folders.map((folder) => join(folder, "bwrap")).find(isFile);
  if (file) return file;
  throw noSandbox(
    "bubblewrap (bwrap) is not on PATH",
    "Install it, as with `apt install bubblewrap` or `dnf install bubblewrap`.",
  );
}

/** A session of its own keeps the program from typing into the terminal. */
export function argumentsOf(confinement: Confinement, command: string[]): string[] {
  const { hasNetwork, cwd, innerEnv = {} } = confinement;
  const args = [
    ...["--unshare-all", "--cap-drop", "ALL", "--new-session", "--die-with-parent"],
    ...(hasNetwork ? ["--share-net"] : []),
    ...mountsOf(confinement),
    ...Object.entries(innerEnv).flatMap((variable) => ["--setenv", ...variable]),
    ...["--chdir", cwd, "--", ...command],
  ];
  if (args.length < MOST_ARGUMENTS) return args;
  throw new OffhandError(
    "limit",
    "the script has more files and packages than bubblewrap can show it one by one",
    "Grant its folder with --allow-fs-read.",
  );
}
