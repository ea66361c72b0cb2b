// The real package managers, pointed at a loopback registry.
import { dirname, join } from "node:path";
import { toolPath } from "../../scripts/tools.mjs";
import { succeed, temporaryFolder } from "./process.ts";

const script = (name, ...args) => [toolPath("node24"), toolPath(name), "install", ...args];
const npm = (version) => script("npm", "--ignore-scripts", "--no-audit", `--lockfile-version=${version}`);
const pnpmFlags = ["--ignore-scripts", "--no-frozen-lockfile"];

export const MANAGERS = {
  "npm v1": { lockfile: "package-lock.json", command: npm(1) },
  "npm v2": { lockfile: "package-lock.json", command: npm(2) },
  "npm v3": { lockfile: "package-lock.json", command: npm(3) },
  "npm 12": { lockfile: "package-lock.json", command: script("npm12", "--ignore-scripts", "--no-audit") },
  "pnpm 7": { lockfile: "pnpm-lock.yaml", command: script("pnpm7", ...pnpmFlags) },
  "pnpm 8": { lockfile: "pnpm-lock.yaml", command: script("pnpm8", ...pnpmFlags) },
  "pnpm 10": { lockfile: "pnpm-lock.yaml", command: script("pnpm10", ...pnpmFlags) },
  "pnpm 12": { lockfile: "pnpm-lock.yaml", command: [toolPath("pnpm12"), "install", ...pnpmFlags] },
  "yarn classic": { lockfile: "yarn.lock", command: script("yarn1", "--ignore-scripts", "--non-interactive") },
  "yarn berry": { lockfile: "yarn.lock", command: script("yarn4", "--mode=skip-build") },
  bun: { lockfile: "bun.lock", command: [toolPath("bun"), "install", "--ignore-scripts"] },
  "bun binary": {
    lockfile: "bun.lockb",
    command: [toolPath("bun"), "install", "--ignore-scripts"],
    files: { "bunfig.toml": "[install]\nsaveTextLockfile = false\n" },
  },
};

const ONLY_LOCKING = { npm: "--package-lock-only", pnpm: "--lockfile-only", bun: "--lockfile-only" };

/** Leaves the manager's lockfile, and no node_modules. */
export async function lockWith(manager, cwd, registryUrl) {
  await installWith(manager, cwd, registryUrl, ONLY_LOCKING[manager.split(" ")[0]] ?? []);
  await succeed("find", [".", "-name", "node_modules", "-prune", "-exec", "rm", "-rf", "{}", "+"], { cwd });
}

export function installWith(manager, cwd, registryUrl, more = []) {
  const [command, ...args] = MANAGERS[manager].command.concat(more);
  const home = temporaryFolder();
  const env = {
    PATH: `${dirname(toolPath("node24"))}:${process.env.PATH}`,
    HOME: home,
    npm_config_registry: registryUrl,
    npm_config_update_notifier: "false",
    pnpm_config_registry: registryUrl,
    pnpm_config_update_notifier: "false",
    BUN_CONFIG_REGISTRY: registryUrl,
    BUN_INSTALL_CACHE_DIR: join(home, "bun"),
    YARN_DISABLE_SELF_UPDATE_CHECK: "true",
    ...(manager === "yarn classic" && { YARN_REGISTRY: registryUrl }),
    ...(manager === "yarn berry" && {
      YARN_DISABLE_SELF_UPDATE_CHECK: undefined,
      YARN_NPM_REGISTRY_SERVER: registryUrl,
      YARN_UNSAFE_HTTP_WHITELIST: "127.0.0.1",
      YARN_NODE_LINKER: "node-modules",
      YARN_ENABLE_TELEMETRY: "false",
      YARN_ENABLE_IMMUTABLE_INSTALLS: "false",
    }),
  };
  return succeed(command, args, { cwd, env });
}
