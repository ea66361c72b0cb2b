// Fits a package's file into a bundle, or says why the package has to stay a folder.
import { MARK, markUses } from "./marks.ts";

export interface Obstacle {
  /** Completes a sentence about the package. */
  reason: string;
  /** Whether it may then load any of the script's packages. */
  loadsByName?: boolean;
}

export interface PackageFile {
  code: string;
  obstacles: Obstacle[];
  /** Set where it calls `require` with a variable, which a table can answer if the package has no more files. */
  requiresVariable: boolean;
}

export const COMPUTES: Obstacle = { reason: "computes the names of modules", loadsByName: true };

const OBSTACLES: [RegExp, Obstacle][] = [
  [new RegExp(`${MARK}(?:dirname|filename|meta)\\b`), { reason: "uses the location of its files" }],
  [new RegExp(`${MARK}(?:require|import|paths)\\b|(?<![\\w$.])module\\.require\\((?!"[\\w:]+"\\))`), COMPUTES],
  [/\bcreateRequire\)?\(|\beval\("(?:re)?quire"/, COMPUTES],
  [new RegExp(`${MARK}(?:main|parent)\\.\\w`), { reason: "asks which module loaded it", loadsByName: true }],
  [/^(?![\s\S]*"use strict")[\s\S]*\barguments\.callee\b/, { reason: "cannot run as strict code" }],
];

/** The call that `requiresVariable` stands for. */
export const REQUIRE_BY_TABLE = "__offhand_require";

export async function adaptPackageFile(text: string, isModule: boolean): Promise<PackageFile> {
  const marked = await markUses(text, isModule);
  // One that tests for __filename, and has no use for its folder, is written to be bundled.
  const doesWithout = marked.includes(`typeof ${MARK}filename`) && !/dirname|"(node:)?path"/.test(marked);
  const tested = (doesWithout ? marked.replaceAll(`${MARK}filename`, "undefined") : marked)
    .replace(new RegExp(`typeof ${MARK}require\\b(?!\\.)`, "g"), isModule ? "typeof undefined" : "typeof require")
    .replace(new RegExp(`${MARK}require(?=\\([\\w$]+\\))`, "g"), REQUIRE_BY_TABLE)
    .replace(new RegExp(`${MARK}meta\\.main\\b`, "g"), "false")
    .replace(new RegExp(`${MARK}meta(?=\\.(?:env|hot|vitest)\\b)`, "g"), "import.meta");
  // A package is never the main module, and always has a parent.
  const code = tested.replaceAll(`${MARK}main`, "(void 0)").replaceAll(`${MARK}parent`, "Object()");
  return {
    code,
    obstacles: OBSTACLES.flatMap(([pattern, obstacle]) => (pattern.test(tested) ? [obstacle] : [])),
    requiresVariable: code.includes(REQUIRE_BY_TABLE),
  };
}
