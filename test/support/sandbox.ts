// A machine of its own for each test: an empty project, home and cache, a registry, and the packed product.

import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { networkInterfaces } from "node:os";
import { dirname, join } from "node:path";
import { expect, inject } from "vitest";
import { toolPath } from "../../scripts/tools.mjs";
import { among } from "./matrix.ts";
import { execute, temporaryFolder, writeFiles } from "./process.ts";
import { startRegistry } from "./registry.ts";

export const product = inject("product");

export const NODES = among(["node20.17", "node20", "node22", "node24", "node26"]);
export const RUNTIMES = [...NODES, "bun"];
/** One for each kind of hook. */
export const NODE_KINDS = among(["node20", "node24"]);
export const HOOK_KINDS = [...NODE_KINDS, "bun"];

export async function sandbox({ tls, registry: given } = {}) {
  const root = temporaryFolder();
  const registry = given ?? (await startRegistry({ tls }));
  const [dir, home, cache, bin, tmp] = ["project", "home", "cache", "bin", "tmp"].map((name) => join(root, name));
  for (const folder of [dir, home, bin, tmp]) mkdirSync(folder);
  symlinkSync(product.bin, join(bin, "offhand"));
  const env = {
    PATH: [bin, dirname(toolPath("node24")), "/usr/bin", "/bin"].join(":"),
    HOME: home,
    TMPDIR: tmp,
    OFFHAND_CACHE_DIR: cache,
    npm_config_registry: registry.url,
  };
  const spawn = (command, args, options = {}) =>
    execute(command, args, { cwd: dir, ...options, env: { ...env, ...options.env } });
  const box = {
    root,
    dir,
    home,
    cache,
    bin,
    env,
    registry,
    spawn,
    publish: registry.publish,
    path: (file) => join(dir, file),
    read: (file, encoding = "utf8") => readFileSync(join(dir, file), encoding),
    write: (files) => writeFiles(dir, files),
    /** The command, on Node 24 unless `on` says otherwise. `args` is a list, or a text to split at spaces. */
    offhand: (args, { on = "node24", ...options } = {}) => spawn(toolPath(on), [product.bin, ...listOf(args)], options),
    /** A runtime with the loader preloaded. */
    preload(on, args, options) {
      const flags = on.startsWith("bun") ? ["--no-install", "--preload"] : ["--import"];
      return spawn(toolPath(on), [...flags, product.loader, ...listOf(args)], options);
    },
    /** The `<pkg>@<version>` folders of the cache. */
    cached() {
      const list = (folder) => (existsSync(folder) ? readdirSync(folder) : []);
      const names = list(cache).flatMap((name) =>
        name.startsWith("@") ? list(join(cache, name)).map((inner) => `${name}/${inner}`) : [name],
      );
      return names.filter((name) => name.lastIndexOf("@") > 0).sort();
    },
    /** Leaves the default registry to the test's files. */
    unsetRegistry() {
      expect(Object.keys(networkInterfaces()), "name the file *.netns.test.ts").toEqual(["lo"]);
      env.npm_config_registry = undefined;
    },
    /** Variables under which the clock is that many hours ahead. */
    later(hours) {
      writeFiles(root, { [`clock${hours}.cjs`]: `const now = Date.now; Date.now = () => now() + ${hours} * 3600000;` });
      return { NODE_OPTIONS: `--require ${join(root, `clock${hours}.cjs`)}` };
    },
    /** Runs cold and then warm, where it must make no request and print nothing of its own. */
    async expectTwice(run, stdout) {
      await expectOutput(run(), stdout);
      registry.drain();
      expect(await run()).toMatchObject({ code: 0, stdout, stderr: "" });
      expect(registry.drain()).toEqual([]);
    },
  };
  return box;
}

const listOf = (args) => (typeof args === "string" ? args.split(" ") : args);

export async function expectOutput(running, stdout) {
  const result = await running;
  expect({ code: result.code, stdout: result.stdout }, result.stderr).toEqual({ code: 0, stdout });
  return result;
}

/** It must fail, say all of the parts, and show none of offhand's own frames. */
export async function expectFailure(running, ...parts) {
  const result = await running;
  expect(result.code, result.stdout + result.stderr).toBe(1);
  for (const part of parts) expect(result.stderr).toMatch(part);
  expect(result.stderr).not.toMatch(/dist\/\w+\.cjs:\d/);
  return result;
}

/** A script that prints the `id` of each package. */
export const printing = (...specifiers) =>
  `${specifiers.map((specifier, index) => `import p${index} from ${JSON.stringify(specifier)};\n`).join("")}console.log(${specifiers.map((_, index) => `p${index}.id`).join(", ")});\n`;

/** The same text as Windows editors save it. */
export const SAVED_AS = {
  "UTF-8 with BOM and CRLF": (text) => Buffer.from(`\ufeff${text.replace(/\r?\n/g, "\r\n")}`),
  "UTF-16": (text) => Buffer.from(`\ufeff${text.replace(/\r?\n/g, "\r\n")}`, "utf16le"),
};
