// Where the benchmark plays: scratch folders, registries on loopback, and the packed product.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { installPacked } from "../scripts/pack.mjs";
import { toolPath } from "../scripts/tools.mjs";

export const WORKLOAD_NAMES = ["small", "deep", "wide"];
const VERSIONED = /from "([^"]+)@([\d.]+)"/g;

export function workload(name) {
  const text = readFileSync(new URL(`workloads/${name}.mjs`, import.meta.url), "utf8");
  return {
    expected: /prints: (.*)/.exec(text)[1],
    specs: [...text.matchAll(VERSIONED)].map(([, pkg, version]) => `${pkg}@${version}`),
    versioned: text,
    bare: text.replace(VERSIONED, 'from "$1"'),
    prefixed: text.replace(VERSIONED, 'from "npm:$1@$2"'),
  };
}

export class Stage {
  product = installPacked();
  #servers = [];

  /** Outside the product's folder, whose node_modules would be above it. */
  #scratch = mkdtempSync(join(dirname(this.product.folder), "offhand-bench-"));

  folder(files = {}) {
    const folder = mkdtempSync(join(this.#scratch, "f-"));
    for (const [path, text] of Object.entries(files)) {
      mkdirSync(dirname(join(folder, path)), { recursive: true });
      writeFileSync(join(folder, path), text);
    }
    return folder;
  }

  /** In a process of its own, since runs are timed synchronously. Gives its address. */
  async serve(...args) {
    const script = fileURLToPath(new URL("registry.mjs", import.meta.url));
    const server = spawn(toolPath("node24"), [script, ...args], { stdio: ["ignore", "pipe", "inherit"] });
    this.#servers.push(server);
    return String((await once(server.stdout, "data"))[0]).trim();
  }

  /** The variables of a new machine: an empty home, and so empty caches for every tool. */
  machine(registry) {
    return {
      PATH: `${dirname(toolPath("node24"))}:/usr/bin:/bin`,
      HOME: this.folder(),
      npm_config_registry: registry,
      NPM_CONFIG_REGISTRY: registry,
      BUN_CONFIG_REGISTRY: registry,
      npm_config_update_notifier: "false",
      DENO_NO_UPDATE_CHECK: "1",
      DO_NOT_TRACK: "1",
      NO_COLOR: "1",
    };
  }

  close() {
    for (const server of this.#servers) server.kill();
    for (const folder of [this.#scratch, this.product.folder]) rmSync(folder, { recursive: true, force: true });
  }
}
