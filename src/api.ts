// `offhand/api`. Everything exported here is public and stays compatible.
import type { Options } from "./base/options.ts";
import type { Specifier } from "./specifier/parse.ts";

export type { InstallMode, Options } from "./base/options.ts";
export type { OtherSpecifier, PackageSpecifier, Specifier } from "./specifier/parse.ts";

export interface ResolveOptions {
  /** The importing file or a folder, as a path or a file URL. The default is the running script. */
  from?: string | URL;
  /** Which export conditions apply. The default is `import`. */
  kind?: "import" | "require";
}

const core: typeof import("./core.ts") = require("./core.ts");

/** Hooks all later imports of this thread, its workers and its forked children. A second call changes the options. */
export function register(options?: Options): void {
  core.register(options);
}

/** Gives the path of the file that an import would load, installing its package if need be. A built-in gives its name. */
export function resolve(specifier: string, { from, kind = "import" }: ResolveOptions = {}): string {
  return core.resolve(specifier, from, kind);
}

/** Says what an import's text refers to. It touches neither the disk nor the network. */
export function parseSpecifier(specifier: string): Specifier {
  return core.parseSpecifier(specifier);
}
