// `packageExtensions`: what a project adds to the manifests of packages that forgot to declare something.
import { type Fields, fieldsOf } from "../base/data.ts";
import { splitName } from "../specifier/parse.ts";
import type { Manager } from "./lockfiles/model.ts";
import { type Manifest, manifestOf } from "./manifest.ts";

export interface PackageExtension extends Pick<Manifest, "name" | "dependencies" | "peers"> {
  range?: string;
  /** npm lets an extension change a peer that the package has. The others only add. */
  replacesPeers: boolean;
}

export interface ExtensionHolders {
  packageJson: Fields;
  pnpmWorkspace: Fields;
  /** Each .yarnrc.yml, nearest first. */
  yarnSettings: Fields[];
}

/** Strongest first. With a lockfile, only the places that its manager reads count. */
export function readExtensions(
  { packageJson, pnpmWorkspace, yarnSettings }: ExtensionHolders,
  manager?: Manager,
): PackageExtension[] {
  const holders: [Manager, Fields][] = [
    ["npm", packageJson],
    ["pnpm", pnpmWorkspace],
    ["pnpm", fieldsOf(packageJson.pnpm)],
    ...yarnSettings.map((settings): [Manager, Fields] => ["yarn", settings]),
  ];
  return holders
    .filter(([reader]) => !manager || reader === manager)
    .flatMap(([reader, holder]) =>
      Object.entries(fieldsOf(holder.packageExtensions)).map(([selector, fields]) => {
        const [name, range] = splitName(selector);
        const { dependencies, peers } = manifestOf(fieldsOf(fields), name, "");
        return { name, range: range?.replace(/^npm:/, ""), dependencies, peers, replacesPeers: reader === "npm" };
      }),
    );
}
