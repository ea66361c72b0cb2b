import { join } from "node:path";
import { type Fields, fieldsOf, isFields, memoized, own, textOf } from "../base/data.ts";
import { brokenFile } from "../base/errors.ts";
import { ancestors } from "../base/paths.ts";
import type { Files } from "./files.ts";
import { lineOf, parseJson } from "./formats.ts";

/** A package.json of the user's, or a script's manifest block. */
export interface PackageJson {
  file: string;
  folder: string;
  fields: Fields;
}

export interface Declaration {
  spec: string;
  field: string;
  by: PackageJson;
}

const DEPENDENCY_FIELDS = ["optionalDependencies", "dependencies", "devDependencies", "peerDependencies"];

export function declarationIn(by: PackageJson, name: string): Declaration | undefined {
  for (const field of DEPENDENCY_FIELDS) {
    const spec = textOf(own(fieldsOf(by.fields[field]), name));
    if (spec !== undefined) return { spec, field, by };
  }
  return undefined;
}

export const declaredNames = ({ fields }: PackageJson): string[] =>
  DEPENDENCY_FIELDS.flatMap((field) => Object.keys(fieldsOf(fields[field])));

/** A field of the wrong shape would otherwise read as "not listed", and so as `latest`. */
export function checkDependencyFields(fields: Fields, file: string, text: string): void {
  for (const field of DEPENDENCY_FIELDS) {
    const value = fields[field] ?? {};
    if (Array.isArray(value) && value.length === 0) continue;
    if (!isFields(value))
      throw brokenFile(file, lineOf(text, `"${field}"`), `"${field}" must be an object of names and versions`);
    const bad = Object.keys(value).find((name) => typeof value[name] !== "string" && !name.startsWith("//"));
    if (bad) throw brokenFile(file, lineOf(text, `"${bad}"`), `the version of "${bad}" must be in quotes`);
  }
}

export class PackageJsons {
  readonly #files: Files;
  readonly #read = new Map<string, PackageJson | undefined>();

  constructor(files: Files) {
    this.#files = files;
  }

  in(folder: string): PackageJson | undefined {
    return memoized(this.#read, folder, () => {
      const file = join(folder, "package.json");
      const text = this.#files.text(file);
      if (text === undefined) return undefined;
      const fields = parseJson(text, file);
      checkDependencyFields(fields, file, text);
      return { file, folder, fields };
    });
  }

  /** Nearest first. Lazy, so that a broken file far above does not matter once the answer is found. */
  *above(folder: string): Generator<PackageJson> {
    for (const ancestor of ancestors(folder)) {
      const found = this.in(ancestor);
      if (found) yield found;
    }
  }

  nearest(folder: string): PackageJson | undefined {
    return this.above(folder).next().value;
  }

  declaration(folder: string, name: string): Declaration | undefined {
    for (const packageJson of this.above(folder)) {
      const found = declarationIn(packageJson, name);
      if (found) return found;
    }
    return undefined;
  }
}
