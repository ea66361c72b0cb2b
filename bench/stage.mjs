// Where the benchmark plays: scratch folders, registries on loopback, and the packed product.
import { execFileSync, spawn } from "node:child_process";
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

  /** Real packages over TLS, with a certificate that each machine then trusts. */
  serveOverTls() {
    const subject = [
      "-subj",
      "/CN=loopback",
      "-addext",
      "subjectAltName=IP:127.0.0.1",
      "-addext",
      "basicConstraints=CA:FALSE",
    ];
    const key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes", "-keyout", "key.pem"];
    execFileSync("openssl", ["req", "-x509", ...key, "-out", "cert.pem", ...subject], {
      cwd: this.#scratch,
      stdio: "ignore",
    });
    return this.serve("real", this.#scratch);
  }

  /** The variables of a new machine: an empty home, and so empty caches for every tool. */
  machine(registry) {
    const cert = join(this.#scratch, "cert.pem");
    return {
      ...(registry.startsWith("https:") && { NODE_EXTRA_CA_CERTS: cert, DENO_CERT: cert }),
      PATH: `${dirname(toolPath("node24"))}:/usr/bin:/bin`,
      HOME: this.folder(),
      TMPDIR: this.folder(),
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
