// Bun's plugin. Every bare specifier gets its resolution here, so that Bun's own auto-install never sees one.
import { dirname, extname, join, resolve } from "node:path";
import { codeOf, OffhandError } from "../../base/errors.ts";
import { isFile, madeUpFileIn } from "../../base/paths.ts";
import { isAtLeast, OLDEST_BUN } from "../../base/runtime/version.ts";
import { findSourceFile } from "../../specifier/extensions.ts";
import { parseSpecifier } from "../../specifier/parse.ts";
import type { ImportKind } from "../../specifier/scan.ts";
import { folderOf, type Import, importError, route } from "../route.ts";
import type { HookState } from "../state.ts";

interface ResolveArguments {
  path: string;
  importer: string;
  kind?: string;
}

type Resolved = { path: string; namespace: "file" } | undefined;

interface Builder {
  onResolve(options: { filter: RegExp; namespace?: string }, callback: (args: ResolveArguments) => Resolved): void;
  onLoad(options: { filter: RegExp }, callback: () => { contents: string; loader: string }): void;
}

declare const Bun: {
  plugin(plugin: { name: string; setup(builder: Builder): void }): void;
  resolveSync(specifier: string, folder: string): string;
};

export function checkBunVersion(): void {
  const version = process.versions.bun ?? "";
  if (isAtLeast(version, OLDEST_BUN)) return;
  const problem = `Bun ${version} does not show plugins every import, and offhand needs Bun ${OLDEST_BUN.join(".")} or later`;
  throw new OffhandError(
    "not-allowed",
    problem,
    "Run `bun upgrade`, or start the script with `offhand --bun`, which fetches a Bun that fits.",
  );
}

let isResolving = false;

/** Bun's own resolver, which calls the plugin again. */
export function resolveInBun(request: string, folder: string, kind: ImportKind): string {
  isResolving = true;
  try {
    if (kind === "import") return Bun.resolveSync(request, folder);
    const { createRequire }: typeof import("node:module") = require("node:module");
    return createRequire(madeUpFileIn(folder)).resolve(request);
  } finally {
    isResolving = false;
  }
}

/** Bun's own message would say that the whole package is missing, and name the view as the importer. */
function resolveInView({ specifier, importer, kind }: Import, request: string, view: string): string {
  try {
    return resolveInBun(request, view, kind);
  } catch (error) {
    if (!/MODULE_NOT_FOUND$/.test(codeOf(error) ?? "")) throw error;
    const message = `Cannot ${kind} "${specifier}" from ${importer}: the package has no such file, or does not export it`;
    throw Object.assign(new Error(message), { code: codeOf(error), stack: `Error: ${message}` });
  }
}

export function hookBun(state: HookState): void {
  const onResolve = (specifier: string, args: ResolveArguments): Resolved => {
    if (isResolving) return undefined;
    const { session } = state;
    const importer = args.importer || join(session.context.cwd, "[eval]");
    const kind = args.kind?.startsWith("require") ? "require" : "import";
    const asked = { specifier, importer, kind } as const;
    const resolution = route(session, asked);
    if (!resolution && importer !== session.context.script) return undefined;
    if (resolution?.otherwise) throw importError(asked, resolution.otherwise);
    const folder = folderOf(session, importer);
    let path = resolution?.file;
    if (resolution?.from && resolution.request) path = resolveInView(asked, resolution.request, resolution.from);
    else if (folder !== dirname(importer) && parseSpecifier(specifier).type === "path")
      path = findSourceFile(resolve(folder, specifier), isFile);
    else if (folder !== dirname(importer) && resolution) path ??= resolveInBun(specifier, folder, kind);
    return path ? { path, namespace: "file" } : undefined;
  };
  Bun.plugin({
    name: "offhand",
    setup(builder) {
      // Each call costs, and only a script that came as text needs help with its relative paths.
      const filter = state.session.context.standIn === "text" ? /^[^/]/ : /^[^./]/;
      builder.onResolve({ filter }, (args) => onResolve(args.path, args));
      builder.onResolve({ filter: /./, namespace: "npm" }, (args) => onResolve(`npm:${args.path}`, args));
      builder.onResolve({ filter: /^worker_threads$/, namespace: "node" }, ({ path }) => void state.onResolve?.(path));
      for (const [file, { code }] of state.session.files) {
        const loader = /^\.[cm]?([jt]sx?)$/.exec(extname(file))?.[1] ?? "ts";
        if (code !== undefined)
          builder.onLoad({ filter: new RegExp(`^${file.replace(/\W/g, "\\$&")}$`) }, () => ({
            contents: code,
            loader,
          }));
      }
    },
  });
}
