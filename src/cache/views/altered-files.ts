// A patched or built view differs from its entry on purpose, so it has a list of hashes of its own.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { filesBelow, hashOfFile, readFileList } from "../files.ts";
import { packageIn } from "../paths.ts";

const LIST = "files.json";

export function recordFiles(view: string, name: string): void {
  const folder = packageIn(view, name);
  const hashes = filesBelow(folder).map((file) => [file, hashOfFile(join(folder, file))]);
  writeFileSync(join(view, LIST), JSON.stringify(Object.fromEntries(hashes)));
}

/** Nothing for a view that an older offhand made. */
export const recordedFiles = (view: string): [string, string][] | undefined => readFileList(join(view, LIST));
