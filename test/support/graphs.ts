// The graph over a registry that is only a table.
import { OffhandError } from "../../src/base/errors.ts";
import { manifestOf } from "../../src/project/manifest.ts";
import { parseSource } from "../../src/project/source.ts";
import { Graph } from "../../src/resolve/graph.ts";
import { idOf } from "../../src/resolve/model.ts";
import { Overrides } from "../../src/resolve/overrides.ts";
import { newestAdmitted } from "../../src/resolve/ranges.ts";
import { splitName } from "../../src/specifier/parse.ts";

/**
 * `published` is from an id to its package.json fields. `imports` are `name@range`, or ids of the `lock`.
 * `at("a > b")` gives the id of what `a` gets for `b`.
 */
export async function resolveGraph(published, imports, { lock, members = {}, overrides = [], ...context } = {}) {
  const manifests = Object.entries(published).map(([id, fields]) => manifestOf(fields, ...splitName(id)));
  const pick = async (name, range) => {
    const named = manifests.filter((manifest) => manifest.name === name);
    const manifest = newestAdmitted(named, range);
    if (!manifest) throw new OffhandError("no-version", `no ${name}@${range}`);
    return { manifest, origin: "registry", integrity: "sha512-x" };
  };
  const roots = new Map();
  const told = [];
  const imported = async (name) => (roots.has(name) ? [await roots.get(name)] : []);
  const graph = new Graph(
    {
      picker: { pick, pickOptional: pick, describe: pick, describeOptional: pick, checkPnpmLocked() {} },
      fetcher: {
        anticipate() {},
        release: async (release) => release,
        locked: ({ name, version }) => pick(name, version),
      },
      host: {
        imported,
        supplied: imported,
        locks: async () => (lock ? [lock] : []),
        workspaceMember: (name) => members[name],
        overrideSource: ({ target, spec }) => parseSource(target.name, spec, "/app"),
        staleLock: (_lock, problem) => told.push(`the lock ${problem}`),
        skipped: (name) => told.push(`skipped ${name}`),
      },
      overrides: new Overrides(overrides),
      installsOptional: true,
      installsPeers: true,
      ...context,
    },
    [],
  );
  for (const written of imports) {
    const locked = lock?.packages.get(written);
    const [name, range] = locked ? [locked.name] : splitName(written);
    roots.set(name, graph.addRoot(name, locked ? { locked, lock } : { source: parseSource(name, range, "/app") }));
  }
  const nodes = new Map(await Promise.all([...roots].map(async ([name, node]) => [name, await node])));
  await graph.settle();
  const at = (path) => {
    const [first, ...rest] = path.split(" > ");
    const step = (node, name) => (node.dependencies.get(name) ?? node.peers.get(name))?.target;
    const node = rest.reduce(step, nodes.get(first));
    return node && (node.failure?.message ?? node.folder ?? idOf(node));
  };
  return { at, told };
}
