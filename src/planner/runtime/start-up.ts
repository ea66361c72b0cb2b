// What the script's shebang asks to happen before the script starts.

import { madeUpFileIn } from "../../base/paths.ts";
import { IS_BUN } from "../../base/runtime/version.ts";
import { pathOf, urlOf } from "../../base/startup/index.ts";
import type { Plan, Resolution, RunContext } from "../../plan/plan.ts";
import type { Installation } from "../install.ts";
import { resolutionOf } from "../record.ts";
import type { Scan } from "../scan/model.ts";
import type { SourcedImport } from "../sources/model.ts";
import { withoutUnknownFlags } from "./node-flags.ts";

/** Without a redirect, zx is in a node_modules above `home`. */
function zxGlobalsFile({ file, from, request = "zx/globals" }: Resolution, home: string): string {
  const { moduleResolve }: typeof import("import-meta-resolve") = require("import-meta-resolve");
  return (
    file ?? pathOf(moduleResolve(request, new URL(urlOf(madeUpFileIn(from ?? home))), new Set(["node", "import"])))
  );
}

export function startUpOf(
  { script = "", home, isRestricted }: RunContext,
  scan: Scan,
  runtime: Plan["runtime"],
  imports: SourcedImport[],
  installation: Installation,
  warnings: Set<string>,
): Pick<Plan, "shebang" | "zx"> {
  const found = scan.files.get(script)?.summary.traits.shebang;
  if (!found) return {};
  const { bunFlags, zxOptions } = found;
  const { name, file } = runtime ?? { name: IS_BUN ? "bun" : "node", file: process.execPath };
  // Asking Node about a flag starts it with that flag.
  const { nodeFlags, env } =
    name === "node" && !isRestricted
      ? withoutUnknownFlags(found, file, script, (warning) => warnings.add(warning))
      : found;
  const hasFlags = nodeFlags.length + bunFlags.length + Object.keys(env).length > 0;
  const shebang = hasFlags ? { nodeFlags, bunFlags, env } : undefined;
  const globals = imports.find(({ isZxGlobals }) => isZxGlobals);
  const failure = globals && installation.failures.get(globals);
  // The script may use none of them.
  if (failure) warnings.add(`the script runs without zx's globals: ${failure.message}`);
  if (!globals || failure) return { shebang };
  return { shebang, zx: { file: zxGlobalsFile(resolutionOf(globals, installation), home), options: zxOptions } };
}
