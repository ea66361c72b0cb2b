import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { THIS_MACHINE } from "./machine.ts";

/**
 * The addon itself: the package's entry is an ES module, which Node 20.17 cannot require, and takes as long again.
 * Nothing where oxc has none for this machine.
 */
export function loadOxcAddon<Addon>(tool: "parser" | "transform"): Addon | undefined {
  const { platform, arch } = process;
  const abi =
    platform === "win32" ? "-msvc" : platform === "linux" ? `-${THIS_MACHINE.libc()?.replace("glibc", "gnu")}` : "";
  const target = `${platform}-${arch}${abi}`;
  const [name, binding] = [`oxc-${tool}`, `@oxc-${tool}/binding-${target}`];
  // Node takes milliseconds to resolve a first package name, so the places where npm puts the addon are tried first.
  const own = ["../node_modules", "../.."]
    .map((path) => join(__dirname, path))
    .find((modules) => existsSync(join(modules, name)));
  const file =
    own && !existsSync(join(own, name, "node_modules", binding)) && join(own, binding, `${tool}.${target}.node`);
  try {
    return file && existsSync(file) ? require(file) : createRequire(require.resolve(name))(binding);
  } catch {
    return undefined;
  }
}
