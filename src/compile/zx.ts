// The versions that a zx script gives in comments.
import { parseSpecifier } from "../specifier/parse.ts";

const COMMENTED_IMPORT =
  /\b(?:from|import|require)[\s(]*["']([^"'\n]+)["'][ \t);]*(?:\/\/|\/\*)[ \t]*@([~^]?v?[\dx*]+(?:[-.][\w*-]+)*)(?![\w-])/g;

/** From a package's name to the range in the comment after its import, as in `import a from "a" // @^1`. */
export function commentedVersions(text: string): Record<string, string> {
  const versions = [...text.matchAll(COMMENTED_IMPORT)].flatMap(([, specifier = "", range = ""]) => {
    const parsed = parseSpecifier(specifier);
    return parsed.type === "package" && parsed.range === undefined ? [[parsed.name, range]] : [];
  });
  return Object.fromEntries(versions);
}
