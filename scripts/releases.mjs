// Builds the released commits from the repository's history, into .tools/.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { CHECKOUT } from "./pack.mjs";
import { TOOLS_DIR } from "./tools.mjs";

/** Oldest first. Add each release here. */
export const RELEASES = ["1ee0a7e", "d93185d", "c72d096"];

const folderOf = (commit) => join(TOOLS_DIR, `release-${commit}`);

/** Its command, unless it is not built, as in a shallow clone. */
export const releasedBin = (commit) =>
  existsSync(join(folderOf(commit), "installed")) ? join(folderOf(commit), "dist", "offhand.cjs") : undefined;

export function buildReleases() {
  for (const commit of RELEASES.filter((one) => !releasedBin(one))) {
    const archive = spawnSync("git", ["archive", commit], { cwd: CHECKOUT, maxBuffer: 2 ** 28 });
    if (archive.status !== 0) continue;
    console.error(`building the release ${commit}`);
    const cwd = folderOf(commit);
    rmSync(cwd, { recursive: true, force: true });
    mkdirSync(cwd, { recursive: true });
    execFileSync("tar", ["-x"], { cwd, input: archive.stdout });
    execFileSync("npm", ["ci", "--no-audit", "--no-fund", "--loglevel=error"], {
      cwd,
      stdio: ["ignore", "ignore", "inherit"],
    });
    writeFileSync(join(cwd, "installed"), "");
  }
}
