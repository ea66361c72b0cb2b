// Runs install scripts confined. They can write their own package, and read what it depends on.

import { chmodSync, existsSync, lstatSync, readdirSync, unlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { OffhandError } from "../base/errors.ts";
import { covers, realPathOf } from "../base/paths.ts";
import type { RunScripts } from "../install/build.ts";
import { argumentsOf, findBubblewrap } from "./bubblewrap.ts";
import { confinementOf } from "./confinement.ts";

/** offhand goes on to read and link these files outside, where a link could lead it to any of the user's. */
function tidy(folder: string, views: string[]): void {
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name);
    if (entry.isDirectory() || entry.isFile())
      chmodSync(path, (lstatSync(path).mode & 0o755) | (entry.isFile() ? 0o400 : 0o700));
    else if (!entry.isSymbolicLink() || !existsSync(path) || !covers(views, realPathOf(path))) unlinkSync(path);
    if (entry.isDirectory()) tidy(path, views);
  }
}

export const confinedBuilds =
  (hasNetwork: boolean): RunScripts =>
  async (job, _place, nodedir) => {
    const { execFile }: typeof import("node:child_process") = require("node:child_process");
    const { folder, views = [], id } = job;
    const headers = [dirname(dirname(process.execPath)), nodedir].flatMap((prefix) =>
      prefix ? [join(prefix, "include", "node")] : [],
    );
    const grants = { read: [...views, ...headers.filter(existsSync)], write: [folder], hasNetwork, variables: [] };
    const confinement = confinementOf(grants, [], folder, [], []);
    const command = [
      process.execPath,
      join(__dirname, "sandbox-build.cjs"),
      JSON.stringify([{ ...job, owner: folder, views: [] }, nodedir]),
    ];
    const options = { env: { ...confinement.env, HOME: "/tmp" }, cwd: "/" };
    const args = argumentsOf(confinement, command);
    const failure = await new Promise<string | undefined>((resolve) =>
      execFile(findBubblewrap(), args, options, (error, _stdout, stderr) =>
        resolve(error ? stderr.trim() || error.message : undefined),
      ),
    );
    chmodSync(folder, 0o755);
    tidy(folder, views);
    if (failure === undefined) return;
    const wayOut = hasNetwork
      ? undefined
      : `It ran in the sandbox. If ${id} has to download something, add --allow-net`;
    throw new OffhandError("build", failure.replace(/^offhand error: /, ""), wayOut);
  };
