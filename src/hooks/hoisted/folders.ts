// Node reads NODE_PATH only for `require`. These give an ES module the same folders, where it would find nothing else.
import { existsSync } from "node:fs";
import type { ResolveHookContext } from "node:module";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";

/** Gives the context for a second try after that error, or throws it. */
type Retry = (error: unknown) => ResolveHookContext;

/** Nothing where no folder could help. The hooks then catch nothing, since Node quotes the line that threw last. */
export function retryIn(folders: string[], specifier: string, context: ResolveHookContext): Retry | undefined {
  const name = /^(?:@[^/]+\/)?[^./#][^/:]*(?=$|\/)/.exec(specifier)?.[0];
  if (!name || [...context.conditions].includes("require")) return undefined;
  const found = folders.find((folder) => existsSync(join(folder, name)));
  if (!found) return undefined;
  return (error) => {
    // A package that is there but lacks the file must not be swapped for another version.
    if (!(error instanceof Error && error.message.startsWith(`Cannot find package '${name}'`))) throw error;
    return { ...context, parentURL: pathToFileURL(join(dirname(found), "[offhand]")).href };
  };
}
