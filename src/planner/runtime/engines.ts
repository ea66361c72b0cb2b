// Which runtime a script needs, and finding it.
import { type Failure, failureOf, OffhandError } from "../../base/errors.ts";
import { IS_BUN } from "../../base/runtime/version.ts";
import { readSettings } from "../../base/settings.ts";
import type { Environment } from "../../base/variables.ts";
import type { FoundRuntime } from "../../plan/plan.ts";
import type { Project } from "../../project/project.ts";
import { admits } from "../../resolve/ranges.ts";
import type { Scan } from "../scan/model.ts";
import { findBun } from "./bun-binary.ts";
import type { Download } from "./executable.ts";
import { type AllTraits, signOfBun } from "./needs.ts";
import { findNode } from "./node-binary.ts";

export interface RuntimeContext {
  project: Project;
  /** Nothing where auto-install is off. `purpose` ends the sentence that announces a download. */
  downloader(name: string, purpose: string): Download | undefined;
  onNoBun(because: string, failure: Failure): void;
}

export const traitsIn = ({ files }: Scan): AllTraits =>
  new Map([...files].map(([file, { summary }]) => [file, summary.traits]));

/** A hook, be it the script's own, may load URLs and kinds of file that Node does not know. */
export const mayTeachRuntime = ({ files, hasOtherHooks }: Scan): boolean =>
  hasOtherHooks || [...files.values()].some(({ summary }) => summary.hasOwnResolver);

function statedNeed(env: Environment, enginesBun: string | undefined, { imports }: Scan): string | undefined {
  if (readSettings(env).bun) return "--bun is set";
  if (enginesBun !== undefined) return "it declares engines.bun";
  const found = imports.find(({ specifier, isNeeded }) => isNeeded && /^bun(:|$)/.test(specifier));
  return found && `it imports "${found.specifier}"`;
}

function inferredNeed(env: Environment, scan: Scan): string | undefined {
  const [script] = scan.files.keys();
  if (script === undefined || readSettings(env).bun === false) return undefined;
  return signOfBun(script, traitsIn(scan), mayTeachRuntime(scan));
}

/** Why the script is for Bun, if it is. */
export const needOfBun = (env: Environment, enginesBun: string | undefined, scan: Scan): string | undefined =>
  statedNeed(env, enginesBun, scan) ?? inferredNeed(env, scan);

/** What is wrong with this runtime's version, if anything. */
function unmetEngine({ manifest, engines }: Project): string | undefined {
  const [engine, name] = IS_BUN ? (["bun", "Bun"] as const) : (["node", "Node"] as const);
  const range = engines[engine];
  const version = (process.versions[engine] ?? "").replace(/-.*/, "");
  if (range === undefined || admits(range, version)) return undefined;
  return `${manifest?.file}:${manifest?.line}: the script needs ${name} ${range} (engines.${engine}), but this is ${name} ${version}`;
}

async function findOtherNode(problem: string, { project, downloader }: RuntimeContext): Promise<FoundRuntime> {
  const range = project.engines.node as string;
  const download = downloader("Node", `to run the script, since it needs Node ${range}`);
  return findNode(range, project.files, download).catch((error) => {
    const { reason, message } = failureOf(error);
    throw new OffhandError(reason, `${problem}, and no other can be had: ${message}`);
  });
}

/** The runtime that has to take the script over, if one has to. */
export async function findRuntime(scan: Scan, context: RuntimeContext): Promise<FoundRuntime | undefined> {
  const { project, downloader, onNoBun } = context;
  const { place, engines, files } = project;
  const stated = statedNeed(place.env, engines.bun, scan);
  const need = IS_BUN ? undefined : (stated ?? inferredNeed(place.env, scan));
  if (need) {
    const purpose = `to run the script, since ${need}`;
    try {
      return await findBun(engines.bun ?? "*", purpose, files, downloader("Bun", purpose));
    } catch (error) {
      if (stated) throw error;
      onNoBun(need, failureOf(error));
    }
  }
  const problem = unmetEngine(project);
  if (problem && IS_BUN) throw new OffhandError("input", problem, "Run it with a Bun in that range.");
  return problem ? findOtherNode(problem, context) : undefined;
}
