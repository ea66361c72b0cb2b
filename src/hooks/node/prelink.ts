// With `module.register`, every module costs a round trip to the hooks thread. A package that needs no help
// from the hooks is therefore linked, but not run, before they are registered; Node then finds it in its cache.

import { fingerprint } from "../../base/hash/fingerprint.ts";
import { madeUpFileIn } from "../../base/paths.ts";
import { urlOf } from "../../base/startup/index.ts";
import type { Session } from "../session.ts";
import { keyOfResolutionCache, resolutionCacheFor } from "./resolution-cache.ts";

const LINKED = "offhand linked";
const asModule = (code: string): string => `data:text/javascript,${encodeURIComponent(code)}`;

/** Node links a whole graph before it runs any of it, and here the first module to run throws. */
async function link(urls: string[]): Promise<boolean> {
  const imports = [asModule(`throw "${LINKED}"`), ...urls].map((url) => `import ${JSON.stringify(url)};`);
  const importer: typeof import("./importer.ts") = require("./importer.ts");
  return importer.load(asModule(imports.join(""))).then(
    () => false,
    (thrown) => thrown === LINKED,
  );
}

/**
 * Node remembers a failed link too, so one warm run first links through the hooks, to prove that none is needed.
 * `register` registers them, and gives a way to ask whether they have had to help a package since.
 */
export function registerAfterLinking(session: Session, register: () => () => boolean): Promise<void> | undefined {
  const { cache, isWarm, plans } = session;
  const { staticImports = [], id } = plans[0] ?? {};
  const key = isWarm && staticImports.length > 0 && fingerprint(`${keyOfResolutionCache(session, "import")} ${id}`);
  const proven = key && (cache.useRecord("plans", key) as string[] | undefined);
  if (proven && proven.length > 0) return link(proven).then(() => void register());
  const hasHelped = register();
  if (!key || proven) return undefined;

  const table = resolutionCacheFor(session, "import");
  const known = staticImports.flatMap(
    ({ from, request }) => table?.recallImport(request, urlOf(madeUpFileIn(from))) ?? [],
  );
  if (known.length === 0) return undefined;
  const urls = known.filter(({ format }) => format === "module").map(({ url }) => url);
  return link(urls).then((isLinked) =>
    cache.writeRecord("plans", key, JSON.stringify(isLinked && !hasHelped() ? urls : [])),
  );
}
