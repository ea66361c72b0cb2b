// The command lines of offhand and its peers.
import { dirname, join } from "node:path";
import { toolPath } from "../scripts/tools.mjs";

export const NODE_24 = toolPath("node24");

export const offhand = (stage, ...args) => [NODE_24, stage.product.bin, ...args];
export const npm = (...args) => [NODE_24, toolPath("npm"), ...args];
export const npx = (...args) => [NODE_24, join(dirname(toolPath("npm")), "npx-cli.js"), ...args];
export const npmInstall = (specs) => npm("install", "--ignore-scripts", "--no-audit", ...specs);
export const pnpmAdd = (specs) => [NODE_24, toolPath("pnpm10"), "add", "--ignore-scripts", ...specs];

/** Each at its quickest: tsx as a preload, and Nub's own binary, which starts the Node on PATH. */
export const TYPESCRIPT_PEERS = { tsx: [NODE_24, "--import", toolPath("tsx")], Nub: [toolPath("nub")] };
