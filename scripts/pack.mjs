// Builds, packs and installs offhand in a temporary folder, as a user would get it.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, realpathSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const CHECKOUT = fileURLToPath(new URL("..", import.meta.url));

export function installPacked(...flags) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "offhand-packed-")));
  const npm = (cwd, ...args) =>
    execFileSync("npm", [...args, "--loglevel=error"], { cwd, stdio: ["ignore", "ignore", "inherit"] });
  npm(CHECKOUT, "pack", "--pack-destination", folder);
  const tarball = join(folder, readdirSync(folder)[0]);
  writeFileSync(join(folder, "package.json"), "{}");
  npm(folder, "install", tarball, "--ignore-scripts", "--no-audit", "--no-fund", "--prefer-offline", ...flags);
  const root = join(folder, "node_modules", "offhand");
  return { folder, tarball, root, bin: join(root, "dist", "offhand.cjs"), loader: join(root, "dist", "loader.js") };
}
