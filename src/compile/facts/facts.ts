// All that offhand needs to know of a file's code, as plain data, from one parse.

import { parseFile, type Tree } from "../../syntax/tree.ts";
import { featuresIn, jsxPragmasIn } from "./features.ts";
import { importStatementsIn, readsDefaultTwice } from "./imports.ts";
import { loadsIn } from "./loads.ts";
import { type Facts, NO_FACTS } from "./model.ts";
import { moduleSignsIn } from "./module-signs.ts";
import { hasOwnResolver } from "./own-resolver.ts";
import { runtimeUseIn } from "./runtime-use.ts";
import { mayHaveFacts } from "./words.ts";
import { commentedVersionsIn } from "./zx-versions.ts";

export function factsIn(tree: Tree): Facts {
  const statements = importStatementsIn(tree);
  const loads = loadsIn(tree);
  const specifiers = [...statements, ...loads.imports].map(({ specifier }) => specifier);
  return {
    ...moduleSignsIn(tree),
    syntax: tree.syntax,
    statements,
    readsDefaultTwice: readsDefaultTwice(tree) || undefined,
    loads,
    features: featuresIn(tree),
    jsxPragmas: jsxPragmasIn(tree),
    runtimeUse: runtimeUseIn(tree, statements),
    hasOwnResolver: hasOwnResolver(tree, specifiers) || undefined,
    commentedVersions: commentedVersionsIn(tree),
  };
}

export const factsOf = (file: string, text: string): Facts =>
  mayHaveFacts(file, text) ? factsIn(parseFile(file, text)) : NO_FACTS;
