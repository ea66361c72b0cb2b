import { declarationIn } from "../../project/package-json.ts";
import type { Project } from "../../project/project.ts";
import { jsrNameOf } from "../../specifier/parse.ts";
import { sourceIn } from "./declared.ts";

/** Manifests list a JSR package under its own name, and `jsr:@scope/name` gets the version that they give it. */
export function jsrAlias(project: Project, folder: string, npmName: string): string | undefined {
  const alias = jsrNameOf(npmName);
  if (!alias) return undefined;
  const { manifest, packageJsons } = project;
  const declaration = (manifest && declarationIn(manifest, alias)) ?? packageJsons.declaration(folder, alias);
  const source = declaration && sourceIn(project, alias, declaration.spec, declaration.by);
  return source?.type === "registry" && source.name === npmName ? alias : undefined;
}
