// Installs the product for Windows, and makes a Windows for it to run in.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { installPacked } from "../../scripts/pack.mjs";
import { installTools, toolPath, WINDOWS_NODE } from "../../scripts/tools.mjs";
import { bcryptPrimitives } from "./process-prng.ts";

export default function setup({ provide }) {
  installTools([WINDOWS_NODE]);
  const product = installPacked("--os=win32", "--cpu=x64");
  const env = {
    PATH: process.env.PATH,
    HOME: product.folder,
    LANG: "C.UTF-8",
    WINEPREFIX: join(product.folder, "wine"),
    WINEPATH: `Z:${dirname(toolPath(WINDOWS_NODE)).replaceAll("/", "\\")}`,
    WINEDEBUG: "-all",
    // Or Wine offers to download .NET and a browser.
    WINEDLLOVERRIDES: "mscoree,mshtml=",
  };
  // Node refuses Wine's default, which is Windows 7.
  execFileSync("wine", ["winecfg", "-v", "win10"], { env, stdio: "ignore" });
  const library = join(env.WINEPREFIX, "drive_c/windows/system32/bcryptprimitives.dll");
  if (!existsSync(library)) writeFileSync(library, bcryptPrimitives());
  provide("windows", { product, env });
  return () => {
    for (const flag of ["--kill", "--wait"]) spawnSync("wineserver", [flag], { env });
    rmSync(product.folder, { recursive: true, force: true });
  };
}
