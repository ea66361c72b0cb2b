// The packages that a script or a project uses, each with the shortest chain that brings it in. None of their code runs.
import { fieldsOf, textOf } from "../base/data.ts";
import { failureOf } from "../base/errors.ts";
import { inNodeModules, realPathOf } from "../base/paths.ts";
import { compareText } from "../base/text.ts";
import type { GraphParts } from "../planner/stages/resolving.ts";
import { manifestOf } from "../project/manifest.ts";
import type { Project } from "../project/project.ts";
import { edgesFrom, type GraphNode, idOf, type Release } from "../resolve/model.ts";

export interface UsedPackage {
  name: string;
  version: string;
  /** Ids, from one that the user asks for down to this one. */
  chain: string[];
  integrity?: string;
  /** Set for a tarball or a repository, which no registry knows anything about. */
  location?: string;
  /** Set where it was found in a node_modules, which does not say where it came from. */
  isInstalled?: boolean;
}

/** An audit needs no tarball, and must go on where the registry has lost a locked version or a setting refuses it. */
export function describingOnly({ picker, fetcher }: GraphParts): GraphParts {
  const describe = (name: string, version: string): Promise<Release> =>
    picker.describe(name, version).catch((error) => {
      if (!/^(no-version|not-found)$/.test(failureOf(error).reason)) throw error;
      return { manifest: manifestOf({}, name, version), origin: "" };
    });
  return {
    picker: {
      pick: (name, range) => picker.pick(name, range),
      pickOptional: (name, range) => picker.pick(name, range),
      describe,
      describeOptional: describe,
      checkPnpmLocked: async () => {},
    },
    fetcher: {
      anticipate() {},
      release: async (release) => release,
      async locked({ name, version, integrity }) {
        const release = await describe(name, version);
        return { ...release, integrity: integrity ?? release.integrity };
      },
      other: (...args) => fetcher.other(...args),
    },
  };
}

/** A node of the graph, or a package's folder in a node_modules. */
type Step = GraphNode | string;

function installedDependencies({ packageJsons, nodeModules }: Project, folder: string): Step[] {
  const fields = packageJsons.in(folder)?.fields ?? {};
  return [fields.dependencies, fields.optionalDependencies, fields.peerDependencies]
    .flatMap((field) => Object.keys(fieldsOf(field)))
    .flatMap((name) => nodeModules.find(folder, name) ?? [])
    .map(realPathOf);
}

function describeStep({ packageJsons }: Project, step: Step): Omit<UsedPackage, "chain"> | undefined {
  if (typeof step !== "string")
    return { name: step.name, version: step.version, integrity: step.integrity, location: step.source?.location };
  const { name, version } = packageJsons.in(step)?.fields ?? {};
  // Any other folder is the user's own.
  return inNodeModules(step)
    ? { name: textOf(name) ?? step, version: textOf(version) ?? "", isInstalled: true }
    : undefined;
}

export function usedPackages(project: Project, roots: Iterable<GraphNode>): UsedPackage[] {
  const stepOf = (node: GraphNode): Step => (node.folder ? realPathOf(node.folder) : node);
  const inOrder = (nodes: GraphNode[]): Step[] => nodes.sort((a, b) => compareText(a.key, b.key)).map(stepOf);
  const chains = new Map<Step, string[]>(inOrder([...roots]).map((step) => [step, []]));
  const used = new Map<string, UsedPackage>();
  for (const [step, above] of chains) {
    const found = describeStep(project, step);
    const chain = found ? [...above, idOf(found)] : above;
    const key = found && `${idOf(found)} ${found.location} ${found.integrity}`;
    if (found && key && !used.has(key)) used.set(key, { ...found, chain });
    const below =
      typeof step === "string"
        ? installedDependencies(project, step)
        : inOrder(edgesFrom(step).map(([, { target }]) => target));
    for (const next of below) if (!chains.has(next)) chains.set(next, chain);
  }
  return [...used.values()].sort((a, b) => compareText(idOf(a), idOf(b)));
}
