// The first pass: chooses a version for every dependency, and starts each download as soon as it is known.

import { memoized, own } from "../base/data.ts";
import { errorFrom, type Failure, failureOf, OffhandError, redact } from "../base/errors.ts";
import { checkLimit } from "../base/limits.ts";
import type { Machine } from "../base/runtime/machine.ts";
import type { PackageExtension } from "../project/extensions.ts";
import type { Lock, LockedEdge, LockedPackage } from "../project/lockfiles/model.ts";
import { type Dependency, type Manifest, vendoredPath } from "../project/manifest.ts";
import type { Rule } from "../project/policy/model.ts";
import { isRange, type OtherSource, parseSource, type RegistrySource } from "../project/source.ts";
import { isPackageName } from "../specifier/parse.ts";
import { extendManifest, lockedEdges } from "./extensions.ts";
import { neededBy, spreadFailures } from "./failures.ts";
import { checkResolution, publishedEdges } from "./hardened.ts";
import type { Host } from "./host.ts";
import { pickLocked, satisfiesSource } from "./locked.ts";
import type { Dependent } from "./model.ts";
import { type GraphNode, idOf, type Release, type Stored, type Wanted } from "./model.ts";
import { NO_PROGRESS, type Overrides, type Progress } from "./overrides.ts";
import { type OpenPeer, supplyPeers } from "./peers.ts";
import { fits } from "./platform.ts";
import { admits, exactVersion, newestAdmitted } from "./ranges.ts";
import type { VersionPicker } from "./versions.ts";

/** Brings packages into the cache. */
export interface Fetcher {
  /** A hint that this version is about to be asked for. */
  anticipate(name: string, version: string): void;
  release(release: Release): Promise<Release | Stored>;
  locked(locked: LockedPackage): Promise<Release | Stored>;
  /** `askedBy` is set where a package asks for it, and not the user. */
  other(alias: string, source: OtherSource, integrity?: string, askedBy?: Dependent): Promise<Stored>;
}

export interface GraphContext {
  picker: Pick<VersionPicker, "pick" | "pickOptional" | "describe" | "describeOptional" | "checkPnpmLocked">;
  fetcher: Fetcher;
  host: Host;
  overrides: Overrides;
  extensions?: PackageExtension[];
  /** Without one, the graph is for every platform, and only what metadata cannot tell is downloaded. */
  machine?: Machine;
  /** The setting under which Yarn's lockfile is checked against the manifests. */
  hardened?: Rule;
  installsOptional: boolean;
  installsPeers: boolean;
}

interface Asking {
  progress: Progress;
  optional: boolean;
  /** The id of the package that asks. Absent where the user's own files do. */
  by?: string;
  through?: Dependent["through"];
}

export const FOREIGN: Failure = { reason: "not-allowed", message: "it is for another platform" };

export class Graph {
  readonly nodes = new Map<string, GraphNode>();
  readonly #context: GraphContext;
  /** What earlier steps chose, by name. It may be loaded already, so it is never changed. */
  readonly #fixed = new Map<string, GraphNode[]>();
  readonly #tasks: Promise<void>[] = [];
  readonly #openPeers: OpenPeer[] = [];
  /** Set once the graph is too large, after which no task starts and none is waited for. */
  #overflow: unknown;
  #stopWaiting = (): void => {};

  constructor(context: GraphContext, fixed: GraphNode[]) {
    this.#context = context;
    for (const node of fixed) {
      this.nodes.set(node.key, node);
      if (node.isFromRegistry) memoized(this.#fixed, node.name, () => []).push(node);
    }
  }

  /** Resolves once the version is known; `settle` waits for the rest. */
  async addRoot(alias: string, wanted: Wanted): Promise<GraphNode> {
    const source = "source" in wanted ? wanted.source : undefined;
    const version = source?.type === "registry" && this.#context.machine ? exactVersion(source.range) : undefined;
    if (source?.type === "registry" && version) this.#context.fetcher.anticipate(source.name, version);
    return (await this.#add(alias, wanted, { progress: NO_PROGRESS, optional: false })) as GraphNode;
  }

  async settle(): Promise<void> {
    const { host, installsPeers } = this.#context;
    await supplyPeers({
      nodes: this.nodes,
      host,
      nextOpen: async () => {
        while (this.#tasks.length > 0 && !this.#overflow) {
          await new Promise<unknown>((resolve) => {
            this.#stopWaiting = () => resolve(undefined);
            void Promise.all(this.#tasks.splice(0)).then(resolve);
          });
        }
        if (this.#overflow) throw this.#overflow;
        return this.#openPeers.splice(0);
      },
      addLocked: ({ name, node }, locked, lock) => this.#addLocked(name, locked, lock, false, idOf(node)),
      install: async ({ name, node, progress }, spec) =>
        installsPeers ? this.#addDependency(name, spec, { progress, optional: false, by: idOf(node) }) : undefined,
    });
    spreadFailures(this.nodes.values(), (name, failure) => failure !== FOREIGN && host.skipped(name, failure));
  }

  async #add(alias: string, wanted: Wanted, asking: Asking): Promise<GraphNode | undefined> {
    if ("locked" in wanted) return this.#addLocked(alias, wanted.locked, wanted.lock, asking.optional, asking.by);
    const { source, integrity, isUnlisted } = wanted;
    if (source.type === "folder") return this.#addFolder(alias, source.location);
    if (source.type === "registry") return this.#addFromRegistry(source, asking, isUnlisted);
    const askedBy = asking.by === undefined ? undefined : { id: asking.by, through: asking.through };
    const stored = await this.#context.fetcher.other(alias, source, integrity, askedBy);
    return this.#addRelease(stored, source, asking.progress, async () => stored);
  }

  #create(key: string, name: string, version: string, expand: (node: GraphNode) => void): GraphNode {
    const known = this.nodes.get(key);
    if (known) return known;
    try {
      checkLimit("packages", this.nodes.size + 1, "the dependency graph");
    } catch (error) {
      this.#overflow = error;
      this.#stopWaiting();
      throw error;
    }
    const node: GraphNode = { key, name, version, isFromRegistry: false, dependencies: new Map(), peers: new Map() };
    this.nodes.set(key, node);
    expand(node);
    return node;
  }

  #start(node: GraphNode, task: () => Promise<void>): void {
    // On a fresh stack, or a long locked chain would overflow it.
    const running = Promise.resolve().then(() => (this.#overflow ? undefined : task()));
    const fail = (error: unknown): void => {
      node.failure ??= failureOf(error);
    };
    this.#tasks.push(running.catch(fail));
  }

  #link(node: GraphNode, alias: string, optional: boolean, find: () => Promise<GraphNode | undefined>): void {
    if (optional && !this.#context.installsOptional) return;
    this.#start(node, async () => {
      try {
        if (!isPackageName(alias))
          throw new OffhandError("specifier", `the dependency ${JSON.stringify(alias)} is not a package name`);
        const target = await find();
        if (target) node.dependencies.set(alias, { target, optional });
      } catch (error) {
        if (optional) this.#context.host.skipped(alias, failureOf(error));
        else node.failure ??= neededBy(node, failureOf(error));
      }
    });
  }

  #addFolder(alias: string, folder: string): GraphNode {
    return this.#create(`folder ${folder}`, alias, "local", (node) => Object.assign(node, { folder }));
  }

  async #addFromRegistry(
    { name, range }: RegistrySource,
    { progress, optional }: Asking,
    isUnlisted?: boolean,
  ): Promise<GraphNode | undefined> {
    const { picker, fetcher, machine } = this.#context;
    const fixed = progress.length === 0 ? newestAdmitted(this.#fixed.get(name) ?? [], range) : undefined;
    if (fixed) return fixed;
    const release = optional
      ? await picker.pickOptional(name, range, machine)
      : await picker.pick(name, range, isUnlisted);
    if (!release) return undefined;
    const isDownloaded = machine || !release.integrity?.startsWith("sha512-");
    return this.#addRelease(release, undefined, progress, async () =>
      isDownloaded ? fetcher.release(release) : release,
    );
  }

  #addRelease(
    release: Release,
    source: OtherSource | undefined,
    above: Progress,
    fetch: () => Promise<Release | Stored>,
  ): GraphNode {
    const { origin } = release;
    const manifest = extendManifest(release.manifest, this.#context.extensions);
    const progress = this.#context.overrides.enter(above, manifest.name, manifest.version);
    return this.#create(
      `${origin} ${idOf(manifest)} ${progress.join(" ")}`,
      manifest.name,
      manifest.version,
      (node) => {
        describeSource(node, source);
        for (const [alias, { spec, optional }] of Object.entries(manifest.dependencies)) {
          this.#link(node, alias, optional, () =>
            this.#addDependency(alias, spec, { progress, optional, by: idOf(node) }, own(manifest.peers, alias)),
          );
        }
        this.#start(node, async () => describe(node, await fetch()));
        this.#openPeersOf(node, manifest, { progress });
      },
    );
  }

  #openPeersOf(node: GraphNode, manifest: Manifest, from: Pick<OpenPeer, "progress" | "locked" | "lock">): void {
    for (const [name, peer] of Object.entries(manifest.peers)) {
      const isDependency = from.locked
        ? from.locked.dependencies.has(name)
        : Object.hasOwn(manifest.dependencies, name);
      if (!isDependency) this.#openPeers.push({ node, name, ...peer, ...from });
    }
  }

  async #addDependency(
    alias: string,
    spec: string,
    { progress, optional, by }: Asking,
    asPeer?: Dependency,
  ): Promise<GraphNode | undefined> {
    const { host, overrides } = this.#context;
    const override = overrides.find(progress, alias, spec);
    if (override?.spec === "-") return undefined;
    const source = override ? host.overrideSource(override) : parseSource(alias, spec, "/");
    // A published package has no say about folders on this machine.
    if (!override && source.type !== "registry" && !/^(?!git\+file:)[\w+]+:|^[\w-]+[/@]/.test(source.location))
      return undefined;
    if (source.type !== "registry" || !isRange(source.range))
      return this.#add(alias, { source }, { progress, optional, by, through: override && "override" });

    const member = host.workspaceMember(source.name);
    if (member && admits(source.range, member.version)) return this.#addFolder(source.name, member.folder);
    // Sharing the script's copy, as a hoisted node_modules would, keeps singletons single.
    const copies = (await host.imported(source.name)).filter(
      (copy) => copy.isFromRegistry && copy.name === source.name,
    );
    const copy =
      newestAdmitted(copies, source.range) ?? (asPeer && !override ? newestAdmitted(copies, asPeer.spec) : undefined);
    if (copy && progress.length === 0) return copy;
    for (const lock of progress.length === 0 ? await host.locks() : []) {
      const locked = pickLocked(lock, alias, source);
      if (locked) return this.#addLocked(alias, locked, lock, optional, by);
    }
    return this.#addFromRegistry({ ...source, range: copy?.version ?? source.range }, { progress, optional });
  }

  async #addLocked(
    alias: string,
    locked: LockedPackage,
    lock: Lock,
    optional: boolean,
    by: string | undefined,
  ): Promise<GraphNode | undefined> {
    const { picker, fetcher, machine, host, hardened } = this.#context;
    const { name, version, source, platform, failure } = locked;
    if (failure) throw errorFrom(failure);
    if (source?.type === "folder") return this.#addFolder(alias, source.location);
    if (optional && machine && platform && !fits(platform, machine)) return undefined;
    const described =
      optional && !source && !(machine && platform) ? await picker.describeOptional(name, version, machine) : null;
    if (described === undefined) return undefined;
    // A script's lock is the whole graph, whatever project the script is in now.
    const extensions = lock.manager ? this.#context.extensions : [];
    return this.#create(`${lock.file} ${locked.id}`, name, version, (node) => {
      node.lockfile = lock.file;
      node.lockedAs = locked.id;
      describeSource(node, source);
      const follow = (edges: Map<string, LockedEdge>): void => {
        for (const [dependency, edge] of edges)
          this.#link(node, dependency, edge.optional ?? false, () =>
            this.#followLock(dependency, edge, lock, idOf(node)),
          );
      };
      const edges = lockedEdges(locked, lock, extensions);
      const isHardened = hardened && lock.manager === "yarn";
      if (!isHardened) follow(edges);
      this.#start(node, async () => {
        if (lock.manager === "pnpm" && !source) await picker.checkPnpmLocked(name, version);
        const isDescribed = !machine && !source && locked.integrity?.startsWith("sha512-");
        const askedBy = source && by && !(await host.isDeclared(alias, locked)) ? by : undefined;
        const found = isDescribed
          ? { ...(described ?? (await picker.describe(name, version))), integrity: locked.integrity }
          : await (source
              ? fetcher.other(
                  name,
                  source,
                  locked.integrity,
                  askedBy === undefined ? undefined : { id: askedBy, through: "lock" },
                )
              : fetcher.locked(locked));
        if (isHardened) follow(publishedEdges(edges, extendManifest(found.manifest, extensions)));
        describe(node, found);
        const recorded = Object.entries(locked.peers ?? {}).filter(([peer]) => peer !== name);
        const peers = { ...Object.fromEntries(recorded), ...extendManifest(found.manifest, extensions).peers };
        // Most formats record no libc, so only the package itself can tell.
        if (optional && machine && !fits(found.manifest.platform, machine)) node.failure = FOREIGN;
        else this.#openPeersOf(node, { ...found.manifest, peers }, { progress: NO_PROGRESS, locked, lock });
      });
    });
  }

  async #followLock(
    alias: string,
    { target, spec, optional = false }: LockedEdge,
    lock: Lock,
    by: string,
  ): Promise<GraphNode | undefined> {
    const { host, overrides, hardened } = this.#context;
    const locked = lock.packages.get(target ?? "");
    // The manager has applied the overrides already. One matters here only if the lock shows no trace of it.
    const rules = lock.manager ? overrides.allFor(alias).filter((rule) => rule.spec !== "-") : [];
    const general = rules.length > 0 ? overrides.find(NO_PROGRESS, alias, locked?.version ?? spec ?? "*") : undefined;
    // The view links a folder of the package's own tarball.
    if (!general && vendoredPath(spec ?? "") && (!locked || locked.failure || locked.source?.type === "folder"))
      return undefined;
    if (locked && (!general || rules.some((rule) => satisfiesSource(locked, host.overrideSource(rule))))) {
      if (hardened && lock.manager === "yarn" && spec !== undefined)
        checkResolution(locked, [parseSource(alias, spec, "/"), ...rules.map(host.overrideSource)], lock, hardened);
      return this.#addLocked(alias, locked, lock, optional, rules.length > 0 ? undefined : by);
    }
    // Yarn 1 leaves the members of a workspace out of its lock.
    const member = lock.manager === "yarn" && !locked && !general ? host.workspaceMember(alias) : undefined;
    if (member && admits(spec ?? "", member.version)) return this.#addFolder(alias, member.folder);
    // Berry files an overridden dependency under the override's spec, while its parent keeps the original.
    const sources = [
      ...(general ? [general] : rules).map(host.overrideSource),
      ...(general || !spec ? [] : [parseSource(alias, spec, "/")]),
    ];
    const [other] = sources.flatMap((source) => pickLocked(lock, alias, source) ?? []);
    if (other && !locked) return this.#addLocked(alias, other, lock, optional, rules.length > 0 ? undefined : by);
    if (optional && !locked) return undefined;
    host.staleLock(
      lock,
      locked ? `has ${idOf(locked)}, which the override "${general?.spec}" does not admit` : `lacks ${alias}`,
    );
    return this.#addDependency(alias, spec ?? locked?.version ?? "*", { progress: NO_PROGRESS, optional, by });
  }
}

function describeSource(node: GraphNode, source: OtherSource | undefined): void {
  node.isFromRegistry = !source;
  if (source) node.source = { ...source, location: redact(source.location) };
}

function describe(node: GraphNode, found: Release & Partial<Stored>): void {
  const { manifest, origin, integrity, entry, hasInstallScript, hasBins } = found;
  const vendored = Object.entries(manifest.dependencies).flatMap(([name, { spec }]) => {
    const path = vendoredPath(spec);
    return path && isPackageName(name) ? [[name, path]] : [];
  });
  Object.assign(node, {
    name: manifest.name,
    version: manifest.version,
    platform: manifest.platform,
    origin,
    integrity,
    entry,
    hasInstallScript,
    hasBins,
    vendored: vendored.length > 0 ? vendored : undefined,
  });
}
