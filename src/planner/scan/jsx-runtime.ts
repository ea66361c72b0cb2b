import { parseSpecifier } from "../../specifier/parse.ts";
import type { Import } from "./model.ts";

/** Gives an injected JSX runtime the version at which its file, or else the script, imports that library. */
export function withLibraryVersion(item: Import, written: Pick<Import, "file" | "specifier">[]): Import {
  const parsed = parseSpecifier(item.specifier);
  if (!item.isInjected || parsed.type !== "package" || parsed.range !== undefined) return item;
  const same = [...written.filter(({ file }) => file === item.file), ...written]
    .map(({ specifier }) => parseSpecifier(specifier))
    .find((other) => other.type === "package" && other.name === parsed.name);
  if (same?.type !== "package") return item;
  const versioned = same.range === undefined ? undefined : `${parsed.name}@${same.range}${parsed.subpath}`;
  return { ...item, isInjected: false, versioned };
}
