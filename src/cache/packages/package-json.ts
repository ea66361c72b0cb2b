import { join } from "node:path";
import { type Fields, fieldsOf } from "../../base/data.ts";
import { readText } from "../../base/text.ts";

/** Lenient, since a package may hold any file of that name. */
export function packageJsonIn(folder: string): Fields {
  try {
    return fieldsOf(JSON.parse(readText(join(folder, "package.json"))));
  } catch {
    return {};
  }
}
