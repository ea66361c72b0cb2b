// Another hook comes first: it sees every import, and the registry is asked only for what it does not supply.

import { isBuiltin, type LoadFnOutput } from "node:module";
import { dirname, isAbsolute } from "node:path";
import { madeUpFileIn } from "../../base/paths.ts";
import { hasModuleMocks } from "../../base/runtime/flags.ts";
import { pathOf } from "../../base/startup/index.ts";
import { decode } from "../../base/text.ts";
import { viewOf } from "../../cache/paths.ts";
import type { Import } from "../../plan/import-error.ts";
import { isCompiledFile } from "../../specifier/extensions.ts";
import { parseSpecifier } from "../../specifier/parse.ts";
import { isFromNodeSearch } from "../node-search.ts";
import { folderOf, importerAt } from "../route.ts";
import type { Session } from "../session.ts";
import type { Resolving } from "./chain.ts";
import { moduleAt, type Resolve } from "./internals.ts";
import { isUnlisted, type LastResort } from "./last-resort.ts";
import { leavesItOpen } from "./not-found.ts";
import type { OthersAnswer, Strategy } from "./strategy.ts";

function* attempt(specifier: string, parentURL: string | undefined): Resolving<OthersAnswer> {
  try {
    return { result: yield [specifier, parentURL] };
  } catch (error) {
    if (!leavesItOpen(error)) throw error;
    return { error };
  }
}

const textOf = ({ source }: LoadFnOutput): string | undefined =>
  typeof source === "string" ? source.replace(/^\ufeff/, "") : source && decode(Buffer.from(source as Uint8Array)).text;

/** `resolveBeneath` is Node's own `require` resolver, with whatever was wrapped around it before offhand came. */
export function besideOthers(session: Session, lastResort: LastResort, resolveBeneath: Resolve): Strategy {
  const requiredThroughOthers = ({ specifier, importer }: Import): string | undefined => {
    try {
      const found = resolveBeneath(specifier, moduleAt(madeUpFileIn(dirname(importer))));
      return isAbsolute(found) && !isFromNodeSearch(found, dirname(importer), specifier, session.context)
        ? found
        : undefined;
    } catch {
      return undefined;
    }
  };
  return {
    takesShortcuts: false,
    remembered: () => undefined,
    askAboutPath: attempt,

    *askAboutName(asked, parentURL) {
      const { specifier, importer } = asked;
      const end = isUnlisted(session, asked) ? lastResort.leaveRegistryOut(asked) : undefined;
      let answer: OthersAnswer;
      try {
        answer = yield* attempt(specifier, parentURL);
      } finally {
        end?.();
      }
      const { result: theirs, error } = answer;
      // tsx and tsc would have made this import a `require`.
      if (!theirs) return { error, file: isCompiledFile(importer) ? requiredThroughOthers(asked) : undefined };
      const parsed = parseSpecifier(specifier);
      const file = theirs.url.startsWith("file:") ? pathOf(theirs.url) : undefined;
      const isEchoed = parsed.type === "url" && theirs.url === specifier;
      // Then offhand's own inner hook has answered, and a tracer between the two has yet to see the plain name.
      const isOurs = parsed.type === "package" && specifier !== parsed.name + parsed.subpath && viewOf(file ?? "");
      const isNodes = file && isFromNodeSearch(file, folderOf(session, importer), specifier, session.context);
      return isEchoed || isOurs || isNodes ? { fallback: theirs } : { result: theirs };
    },

    resolveRequired(specifier, parentURL, next) {
      // offhand itself loads built-ins on the way.
      if (typeof parentURL !== "string" || isBuiltin(specifier)) return next();
      const asked = { specifier, importer: importerAt(session, parentURL), kind: "require" as const };
      const isFirstTry = isUnlisted(session, asked) && !lastResort.isRegistryLeftOut(asked);
      return (isFirstTry && lastResort.withoutRegistry(asked, next)) || next();
    },

    *askAboutSource(url, format) {
      const file = pathOf(url);
      if (!isCompiledFile(file)) return {};
      // A hook that calls TypeScript JavaScript compiles it itself, and wants it as it is written.
      // import-in-the-middle merely guesses CommonJS for an entry whose extension it does not know.
      const isGuess = format === "commonjs" && file === session.entry && file.endsWith("x");
      if ((format === "module" || format === "commonjs") && !isGuess && !hasModuleMocks())
        return { result: yield format };
      const theirs = yield "module-typescript";
      return theirs.format?.endsWith("typescript") ? { text: textOf(theirs) } : { result: theirs };
    },

    // A tracer puts a module of its own under the importer's URL with a query.
    mayBeWrapper: (url) => url.includes("?"),
  };
}
