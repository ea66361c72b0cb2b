// Bundles src/ into dist/. A `require()` in the source marks what is loaded lazily, and so gets a file of its own.
import { isAscii } from "node:buffer";
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire, isBuiltin } from "node:module";
import { dirname, join, relative, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { constantsFor } from "./constants.mjs";
import { forEsbuild as textModules } from "./text-modules.mjs";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const { version, dependencies } = JSON.parse(readFileSync("package.json", "utf8"));

const BUNDLES = {
  "src/loader.ts": "loader.js",
  "src/hooks/node/required-entry.ts": "preload.cjs",
  "src/api.ts": "api.cjs",
  "src/cli/bin.ts": "offhand.cjs",
  "src/hooks/node/thread-entry.ts": "hooks-thread.js",
  "src/compile/tools.ts": "compiler.cjs",
  "src/core.ts": "core.cjs",
  "src/hooks/node/importer.ts": "importer.cjs",
  "src/planner/thread.ts": "planner.cjs",
  "src/cli/commands/index.ts": "commands.cjs",
  "src/cli/commands/tools.ts": "tools.cjs",
  "src/planner/tools/index.ts": "planner-tools.cjs",
  "src/hooks/hoisted/preload.ts": "hoisted.cjs",
  "src/hooks/hoisted/thread.ts": "hoisted-thread.cjs",
  "src/sandbox/index.ts": "sandbox.cjs",
  "src/cli/sandbox-runtime.ts": "sandbox-runtime.cjs",
  "src/sandbox/build-entry.ts": "sandbox-build.cjs",
  "src/cache/archive/unpacker.ts": "unpacker.cjs",
};

const filesIn = (folder) =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name))
    .sort();

const sourceHash = createHash("sha256");
for (const file of [
  ...filesIn("src"),
  "package.json",
  "package-lock.json",
  "scripts/build.mjs",
  "scripts/text-modules.mjs",
].filter(existsSync))
  sourceHash.update(readFileSync(file));

const vendored = new Map();
const lazyRequires = {
  name: "lazy-requires",
  setup(builder) {
    builder.onResolve({ filter: /./ }, ({ path, kind, importer }) => {
      if (kind !== "require-call" || isBuiltin(path) || path in dependencies || !importer.startsWith(resolve("src")))
        return;
      if (path.startsWith("."))
        return {
          path: `./${BUNDLES[relative(".", resolve(dirname(importer), path)).replaceAll("\\", "/")]}`,
          external: true,
        };
      vendored.set(path, `vendor/${path.replace(/^@|\.js$/g, "").replaceAll("/", "-")}.cjs`);
      return { path: `./${vendored.get(path)}`, external: true };
    });
  },
};

const common = {
  bundle: true,
  platform: "node",
  target: "node20.17",
  mainFields: ["module", "main"],
  external: Object.keys(dependencies),
  define: constantsFor(version, sourceHash.digest("hex").slice(0, 16)),
  legalComments: "none",
  metafile: true,
  logLevel: "warning",
};

/** The ES module entries are CommonJS inside, because importing a built-in would run all its lazy getters. */
const ESM_PRELUDE = `const require = import.meta.require ?? process.getBuiltinModule("node:module").createRequire(import.meta.url);
const __dirname = import.meta.dirname;
const module = {};`;
/** What an ES module entry does with the exports of its source. */
const ESM_ENDINGS = {
  "loader.js": "await module.exports.ready;",
  "hooks-thread.js": "export const { initialize, resolve, load } = module.exports.hooks;",
};
/** Smaller sources are quicker to scan. Node quotes the line of an uncaught error, so lines stay short. */
const MINIFIED = { minify: true, lineLimit: 160 };

function bundleOwn([entry, output]) {
  const asModule = output.endsWith(".js") && { banner: { js: ESM_PRELUDE }, footer: { js: ESM_ENDINGS[output] } };
  const minified = /^(planner|commands|compiler|core|tools|sandbox)/.test(output) && MINIFIED;
  return build({
    ...common,
    ...asModule,
    ...minified,
    entryPoints: [entry],
    outfile: join("dist", output),
    format: "cjs",
    plugins: [textModules, lazyRequires],
  });
}

function bundleVendor([name, output]) {
  const stdin = { contents: `module.exports = require(${JSON.stringify(name)});`, resolveDir: "." };
  return build({ ...common, stdin, outfile: join("dist", output), format: "cjs", ...MINIFIED });
}

/** Only the files that the public declarations refer to. */
function writeDeclarations() {
  const tsc = join(dirname(createRequire(import.meta.url).resolve("typescript/package.json")), "bin/tsc");
  const flags = [
    "--noEmit",
    "false",
    "--declaration",
    "--emitDeclarationOnly",
    "--noCheck",
    "--rootDir",
    "src",
    "--outDir",
    "dist/.types",
  ];
  execFileSync(process.execPath, [tsc, ...flags], { stdio: "inherit" });
  for (const name of ["api", "base/options", "specifier/parse"]) {
    mkdirSync(dirname(`dist/types/${name}`), { recursive: true });
    writeFileSync(
      `dist/types/${name}.d.cts`,
      readFileSync(`dist/.types/${name}.d.ts`, "utf8").replaceAll('.ts"', '.cjs"'),
    );
  }
  rmSync("dist/.types", { recursive: true });
}

/** A task puts these folders on PATH, so that `npm run` and its like come back to offhand. */
function writeManagerShims() {
  for (const name of ["npm", "npx", "pnpm", "yarn", "bun", "bunx", "run", "patch-package"]) {
    const file = `dist/managers/${name}/${name}`;
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, `#!/usr/bin/env node\nrequire("../../tools.cjs").runShim("${name}");\n`, { mode: 0o755 });
    writeFileSync(`${file}.cmd`, `@node "%~dp0${name}" %*\r\n`);
  }
  writeFileSync("dist/managers/package.json", '{ "type": "commonjs" }\n');
}

/** One other letter, which esbuild leaves in a regular expression, has V8 hold and scan the whole bundle as UTF-16. */
function checkAscii() {
  for (const output of Object.values(BUNDLES))
    if (!isAscii(readFileSync(join("dist", output))))
      throw new Error(`dist/${output} is not ASCII: write \\u escapes.`);
}

function writeNotices(results) {
  const inputs = results.flatMap(({ metafile }) => Object.keys(metafile.inputs));
  const folders = new Set(inputs.flatMap((input) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input) ?? []));
  const notices = [...folders].sort().map((folder) => {
    const { name, version: theirs, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
    const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    return `${name} ${theirs} (${license})\n\n${file ? readFileSync(join(folder, file), "utf8").trim() : ""}`;
  });
  writeFileSync(
    "dist/NOTICES.txt",
    `These packages are bundled in this folder.\n\n${notices.join(`\n\n${"-".repeat(80)}\n\n`)}\n`,
  );
}

if (existsSync("dist")) rmSync("dist", { recursive: true });
const own = await Promise.all(Object.entries(BUNDLES).map(bundleOwn));
const vendor = await Promise.all([...vendored].map(bundleVendor));
writeFileSync(
  "dist/entry.mjs",
  "// Takes the place of the script, so that Node starts it as an ES module. The resolve hook swaps the two.\n",
);
chmodSync("dist/offhand.cjs", 0o755);
checkAscii();
writeManagerShims();
writeDeclarations();
writeNotices([...own, ...vendor]);
