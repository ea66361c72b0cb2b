// npm's, Yarn's and pnpm's ways of overriding a dependency, read into one kind of rule.
import { type Fields, fieldsOf, textEntriesOf } from "../base/data.ts";
import { brokenFile } from "../base/errors.ts";
import { splitName } from "../specifier/parse.ts";
import type { Manager } from "./lockfiles/model.ts";
import { declarationIn, type PackageJson } from "./package-json.ts";

export interface Selector {
  name: string;
  range?: string;
}

export interface Override {
  /** The packages above the target, outermost first. A `direct` one is the immediate parent of what follows. */
  parents: (Selector & { direct: boolean })[];
  target: Selector;
  /** `-` removes the dependency. */
  spec: string;
  by: PackageJson;
}

type Rule = Omit<Override, "by">;

function selectorOf(text: string): Selector {
  const [name, range] = splitName(text.trim());
  return { name, range: range?.replace(/^npm:/, "") || undefined };
}

function npmRules(overrides: Fields, parents: Rule["parents"]): Rule[] {
  return Object.entries(overrides).flatMap(([key, value]): Rule[] => {
    if (key === ".") return [];
    if (typeof value === "string") {
      const rule = pathRule([key, value]);
      return [{ ...rule, parents: [...parents, ...rule.parents] }];
    }
    const target = selectorOf(key);
    const spec = fieldsOf(value)["."];
    // Once a parent is itself overridden, its new version need not be in the range that selected it.
    const parent = { ...target, ...(spec !== undefined && { range: undefined }), direct: false };
    const nested = npmRules(fieldsOf(value), [...parents, parent]);
    return typeof spec === "string" ? [{ parents, target, spec }, ...nested] : nested;
  });
}

/** `a/b`, `a/**` + `/b` (Yarn) and `a@1>b` (pnpm). A `>` that starts a range separates nothing. */
function pathRule([key, spec]: [string, string]): Rule {
  const parts = key.split(/(?<![@ |])>/).flatMap((part) => part.match(/(?:@[^/]+\/)?[^/]+/g) ?? []);
  const parents = parts
    .slice(0, -1)
    .flatMap((part, index) => (part === "**" ? [] : [{ ...selectorOf(part), direct: parts[index + 1] !== "**" }]));
  return { parents, target: selectorOf(parts.at(-1) ?? key), spec };
}

/** With a lockfile, only the fields that its manager reads count. */
export function readOverrides(by: PackageJson, pnpmWorkspace: Fields = {}, manager?: Manager): Override[] {
  const { overrides, resolutions, pnpm } = by.fields;
  const readBy = (...managers: Manager[]): boolean => !manager || managers.includes(manager);
  const rules = [
    ...(readBy("pnpm")
      ? [...textEntriesOf(pnpmWorkspace.overrides), ...textEntriesOf(fieldsOf(pnpm).overrides)].map(pathRule)
      : []),
    ...(readBy("npm", "bun") ? npmRules(fieldsOf(overrides), []) : []),
    ...(readBy("yarn", "pnpm", "bun") ? textEntriesOf(resolutions).map(pathRule) : []),
  ];
  return rules.map((rule) => {
    if (!rule.spec.startsWith("$")) return { ...rule, by };
    const spec = declarationIn(by, rule.spec.slice(1))?.spec;
    if (spec === undefined) throw brokenFile(by.file, undefined, `the override "${rule.spec}" refers to no dependency`);
    return { ...rule, spec, by };
  });
}
