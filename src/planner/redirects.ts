// How the runtime is sent to a package: through its view, or straight to its folder on a disk without links.
import { isBuiltin } from "node:module";
import { join } from "node:path";
import { textOf } from "../base/data.ts";
import { isFile, pathFrom } from "../base/paths.ts";
import { IS_BUN } from "../base/runtime/version.ts";
import { packageIn, SELF_LINK } from "../cache/paths.ts";
import { targetOf } from "../cache/views/links.ts";
import { requestFor, type Unlinked, type View } from "../cache/views/views.ts";
import type { Redirect } from "../plan/plan.ts";
import type { PackageJsons } from "../project/package-json.ts";
import { findSourceFile } from "../specifier/files.ts";

export function redirectToView(view: View, unlinked: Unlinked, packageJsons: PackageJsons): Redirect {
  const { path, name, folder } = view;
  const own = packageIn(path, name);
  if (folder && targetOf(own) === undefined) return redirectToFolder(folder, packageJsons);
  if (unlinked.includes(SELF_LINK)) return redirectToFolder(folder ?? own, packageJsons);
  // Tracers know a package by the name under which it is asked for.
  return { from: path, request: IS_BUN || isBuiltin(name) ? requestFor(name) : name };
}

/** A package with `exports` can import itself by its name. Any other is reached by a path. */
export function redirectToFolder(folder: string, packageJsons: PackageJsons): Redirect {
  const { name, main, exports } = packageJsons.in(folder)?.fields ?? {};
  if (exports && typeof name === "string" && requestFor(name) === name) return { from: folder, request: name };
  const [file = join(folder, "index.js")] = [textOf(main) ?? "index", "index"].flatMap(
    (path) => findSourceFile(join(folder, path), isFile) ?? [],
  );
  return { from: folder, request: ".", main: `./${pathFrom(folder, file)}` };
}
