import { type Failure, OffhandError } from "../base/errors.ts";
import type { ImportKind } from "../specifier/scan.ts";

export interface Import {
  specifier: string;
  importer: string;
  kind: ImportKind;
}

export function importError({ specifier, importer, kind }: Import, { reason, message }: Failure): OffhandError {
  const error = new OffhandError(reason, `Cannot ${kind} "${specifier}" from ${importer}: ${message}`);
  error.code = kind === "import" ? "ERR_MODULE_NOT_FOUND" : "MODULE_NOT_FOUND";
  return error;
}
