// The packages that a script needs by its shebang, and the versions that a zx script gives in comments.
import { valueOfFlag } from "../../base/runtime/node-flags.ts";
import type { Traits } from "../../compile/traits.ts";
import type { Shebang } from "../../project/shebang.ts";
import { parseSpecifier } from "../../specifier/parse.ts";
import type { Import } from "./model.ts";

type Found = Omit<Import, "file" | "folder">;

/** zx is mostly installed globally, so the prefix has it fetched beside a node_modules that lacks it. */
export function importsOfShebang({ interpreter, range, nodeFlags }: Shebang, hasZx: () => boolean): Found[] {
  const preloads = nodeFlags
    .filter((flag) => /^--(import|require)=/.test(flag))
    .map((flag): Found => ({ specifier: valueOfFlag(flag), kind: "import", isStatic: false, isFromCwd: true }))
    .filter(({ specifier }) => ["package", "path"].includes(parseSpecifier(specifier).type));
  if (interpreter !== "zx") return preloads;
  const specifier = range ? `zx@${range}/globals` : hasZx() ? "zx/globals" : "npm:zx/globals";
  // Like a JSX runtime, it takes the version at which the script imports its package.
  return [...preloads, { specifier, kind: "import", isStatic: false, isInjected: true, isZxGlobals: true }];
}

/** They hold for all of the script's files, as they do where zx installs them. */
export function withCommentedVersion(item: Import, { shebang, versions }: Traits): Import {
  const parsed = parseSpecifier(item.specifier);
  if (shebang?.interpreter !== "zx" || item.isListed || parsed.type !== "package" || parsed.range !== undefined)
    return item;
  const range = new Map(Object.entries({ zx: shebang.range, ...versions })).get(parsed.name);
  return range && !item.versioned ? { ...item, versioned: `${parsed.name}@${range}${parsed.subpath}` } : item;
}
