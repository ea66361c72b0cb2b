// Joins the script's imports to the dependency graph, and answers the graph's questions about the script.
import { memoized } from "../../base/data.ts";
import { type Failure, failureOf } from "../../base/errors.ts";
import { THIS_MACHINE } from "../../base/runtime/machine.ts";
import type { Lock } from "../../project/lockfiles/model.ts";
import type { Override } from "../../project/overrides.ts";
import type { Source } from "../../project/source.ts";
import { Graph } from "../../resolve/graph.ts";
import type { Host } from "../../resolve/host.ts";
import { type GraphNode, reachedFrom, type Wanted } from "../../resolve/model.ts";
import { Overrides } from "../../resolve/overrides.ts";
import { newestFirst } from "../../resolve/ranges.ts";
import { fromData, type NodeData, toData } from "../../resolve/snapshot.ts";
import { TAG_LIFETIME } from "../../resolve/versions.ts";
import type { Services } from "../stages.ts";
import type { Import } from "../scan/scan.ts";
import { memberOf, sourceIn } from "../sources/declared.ts";
import { staleLock, usableScriptLock } from "../sources/project.ts";
import { type Decision, decidePackage } from "../sources/rules.ts";

/** What one step adds to the graph. */
interface Snapshot {
  nodes: NodeData[];
  /** The names that the script imports, each with the key of its node. */
  roots: [string, string][];
}

function wantedBy(decision: Decision | undefined): { name: string; wanted: Wanted } | undefined {
  if (decision?.type === "package") return decision;
  if (decision?.type !== "native" || !decision.name || !decision.folder) return undefined;
  return { name: decision.name, wanted: { source: { type: "folder", location: decision.folder } } };
}

export class Roots implements Host {
  /** The node of each import that has one. */
  readonly nodes = new Map<Import, GraphNode>();
  /** The nodes of earlier steps. */
  readonly fixed: Map<string, GraphNode>;
  readonly #services: Services;
  readonly #earlier: [string, GraphNode][];
  readonly #copies = new Map<string, Promise<GraphNode | undefined>[]>();
  readonly #declared = new Map<string, Promise<GraphNode[]>>();
  #madeGraph: Graph | undefined;

  constructor(services: Services, graphs: string[] = []) {
    this.#services = services;
    const snapshots = graphs.map((graph): Snapshot => JSON.parse(graph));
    this.fixed = fromData(snapshots.flatMap(({ nodes }) => nodes));
    this.#earlier = snapshots
      .flatMap(({ roots }) => roots)
      .map(([name, key]) => [name, this.fixed.get(key) as GraphNode]);
    for (const [name, node] of this.#earlier) memoized(this.#copies, name, () => []).push(Promise.resolve(node));
  }

  get #graph(): Graph {
    if (this.#madeGraph) return this.#madeGraph;
    const { project, picker, fetcher, locking } = this.#services;
    const { optional = true, peer = true } = locking ? {} : project.config;
    const context = {
      picker,
      fetcher,
      host: this,
      overrides: new Overrides(project.overrides),
      installsOptional: optional,
      installsPeers: peer,
    };
    this.#madeGraph = new Graph({ ...context, machine: locking ? undefined : THIS_MACHINE }, [...this.fixed.values()]);
    return this.#madeGraph;
  }

  /** Completes the graph. Each import ends up with a node, a failure, or a decision that needs neither. */
  async add(imports: Import[]): Promise<void> {
    const isOpen = ({ isInjected, decision }: Import): boolean =>
      Boolean(isInjected && decision?.type === "package" && decision.isUnlisted);
    if (!imports.some(({ decision }) => wantedBy(decision))) return;
    await this.#settle(imports.filter((item) => !isOpen(item)));
    // A JSX runtime that the script never names belongs with the copy that its renderer got.
    await this.#settle(imports.filter(isOpen), true);
  }

  async #settle(imports: Import[], prefersGraph = false): Promise<void> {
    await Promise.all(imports.map((item) => this.#start(item, prefersGraph)));
    await this.#graph.settle();
    for (const item of imports) {
      item.failure ??= this.nodes.get(item)?.failure;
      if (item.failure) this.nodes.delete(item);
    }
  }

  #start(item: Import, prefersGraph = false): Promise<unknown> | undefined {
    const { name, wanted } = wantedBy(item.decision) ?? {};
    if (!name || !wanted) return undefined;
    const candidates = prefersGraph
      ? [...this.#graph.nodes.values()]
      : item.isInjected
        ? this.#earlier.map(([, node]) => node)
        : [];
    const [copy] = newestFirst(
      candidates.filter((node) => node.name === name && !node.failure),
      ({ version }) => version,
    );
    const adding = (copy ? Promise.resolve(copy) : this.#graph.addRoot(name, wanted)).then(
      (node) => this.nodes.set(item, node).get(item),
      (error) => {
        item.failure = failureOf(error);
        return undefined;
      },
    );
    memoized(this.#copies, name, () => []).push(adding);
    return adding;
  }

  /** The names that this step's imports go by, with their nodes. */
  get named(): [string, GraphNode][] {
    return [...this.nodes].map(([{ decision }, node]) => [wantedBy(decision)?.name ?? node.name, node]);
  }

  get namedEarlier(): [string, GraphNode][] {
    return this.#earlier;
  }

  snapshot(): string {
    const added = [...reachedFrom(this.nodes.values())].filter(({ key }) => !this.fixed.has(key));
    const roots = new Map(this.named.map(([name, { key }]) => [`${name} ${key}`, [name, key] as [string, string]]));
    const byKey = <Item>(items: [string, Item][]): Item[] =>
      items.sort(([a], [b]) => (a < b ? -1 : 1)).map(([, item]) => item);
    const snapshot: Snapshot = {
      nodes: byKey(added.map((node) => [node.key, toData(node)])),
      roots: byKey([...roots]),
    };
    return JSON.stringify(snapshot);
  }

  async imported(name: string): Promise<GraphNode[]> {
    const copies = [...new Set(await Promise.all(this.#copies.get(name) ?? []))].filter((copy) => copy !== undefined);
    return [...new Set([...newestFirst(copies, ({ version }) => version), ...copies])];
  }

  async supplied(name: string): Promise<GraphNode[]> {
    const copies = await this.imported(name);
    return copies.length > 0 ? copies : memoized(this.#declared, name, () => this.#addDeclared(name));
  }

  async #addDeclared(name: string): Promise<GraphNode[]> {
    const { project, context } = this.#services;
    if (!project.declared.has(name) && !this.workspaceMember(name)) return [];
    const found = wantedBy(
      await decidePackage(this.#services, context.home, { type: "package", name, subpath: "" }, true),
    );
    return found ? [await this.#graph.addRoot(name, found.wanted)] : [];
  }

  async locks(): Promise<Lock[]> {
    const { project, context, locking } = this.#services;
    const scriptLock = usableScriptLock(this.#services);
    const projectLock = scriptLock && !locking ? undefined : await project.lockFor(context.home);
    return [scriptLock, projectLock].filter((lock) => lock !== undefined);
  }

  workspaceMember(name: string): { folder: string; version: string } | undefined {
    return memberOf(this.#services.project, this.#services.context.home, name);
  }

  overrideSource = ({ target, spec, by }: Override): Source => sourceIn(this.#services.project, target.name, spec, by);

  staleLock(lock: Lock, problem: string): void {
    staleLock(this.#services, lock, problem);
  }

  skipped(name: string, { reason, message }: Failure): void {
    const { reporter, now, expireAt, skipped } = this.#services;
    const isLasting = reason === "not-found" || reason === "no-version";
    expireAt(isLasting ? now + TAG_LIFETIME : now);
    skipped.push({ reason, message });
    const text = `skipped the optional ${name}: ${message.split("\n")[0]}`;
    if (reason === "integrity") reporter.warn(text);
    else reporter.detail(text);
  }
}
