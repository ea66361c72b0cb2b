// Picks a version from a registry's metadata.
import { type Fields, fieldsOf, own, textOf } from "../base/data.ts";
import { OffhandError } from "../base/errors.ts";
import { manifestOf } from "../project/manifest.ts";
import { isRange } from "../project/source.ts";
import { lostEvidenceIn } from "./evidence.ts";
import { type Gate, pickThrough, type VersionFacts } from "./gate.ts";
import type { Release } from "./model.ts";
import { admits, admitted, exactVersion, nearestVersions, sortedVersions, suitsNode } from "./ranges.ts";

export interface Packument {
  name: string;
  registry: string;
  tags: Fields;
  versions: Fields;
  /** Empty in abbreviated metadata. */
  times: Fields;
  /** When the package last changed, which no version is younger than. */
  modified?: number;
  isFull?: boolean;
  etag?: string;
}

export function publishTime({ times }: Packument, version: string): number | undefined {
  const time = Date.parse(textOf(own(times, version)) ?? "");
  return Number.isNaN(time) ? undefined : time;
}

export function factsIn(packument: Packument, gate: Gate): (version: string) => VersionFacts {
  const { versions, times, modified, isFull } = packument;
  const lostEvidence = gate.checksEvidence ? lostEvidenceIn(versions, times) : undefined;
  const latest = !isFull && modified !== undefined && modified <= gate.cutoff ? modified : undefined;
  return (version) => ({ time: publishTime(packument, version) ?? latest, lostEvidence: lostEvidence?.(version) });
}

/** Whether even its first version is too young. */
export const isNewName = (packument: Packument, { cutoff }: Gate): boolean =>
  Object.keys(packument.versions).every((version) => (publishTime(packument, version) ?? 0) > cutoff);

export function releaseIn(packument: Packument, version: string): Release {
  const { name, registry, versions, modified } = packument;
  const fields = fieldsOf(own(versions, version));
  const { integrity, shasum, tarball } = fieldsOf(fields.dist);
  const fromShasum = textOf(shasum) ? `sha1-${Buffer.from(String(shasum), "hex").toString("base64")}` : undefined;
  // The name is the one that was asked for and the version is a valid one: neither is the registry's to make up.
  const manifest = manifestOf(fields, name, exactVersion(version) ?? version);
  return {
    manifest,
    origin: registry,
    integrity: textOf(integrity) || fromShasum,
    tarball: textOf(tarball),
    publishedBy: publishTime(packument, version) ?? modified,
  };
}

/** What npm holds against a version, as a rank: an engine that does not fit weighs more than a deprecation. */
export const drawbackOf = (engine: unknown, deprecated: unknown, node: string): number =>
  (suitsNode(engine, node) ? 0 : 2) + (deprecated ? 1 : 0);

function drawbackIn({ versions }: Packument, version: string, node: string): number {
  const { engines, deprecated } = fieldsOf(own(versions, version));
  return drawbackOf(fieldsOf(engines).node, deprecated, node);
}

/** The tagged version, if the registry has it. A mirror may withhold one and leave its tag. */
function taggedVersion({ tags, versions }: Packument, tag: string): string | undefined {
  const version = textOf(own(tags, tag));
  return version !== undefined && Object.hasOwn(versions, version) && exactVersion(version) ? version : undefined;
}

/** `latest`, if the range admits it and nothing speaks against it. `*` admits it even as a prerelease. */
function preferredVersion(packument: Packument, range: string, node: string): string | undefined {
  const latest = taggedVersion(packument, "latest");
  const isPreferred = latest && (range === "*" || admits(range, latest)) && drawbackIn(packument, latest, node) === 0;
  return isPreferred ? latest : undefined;
}

/** Best first, in npm-pick-manifest's order. */
function candidatesForRange(packument: Packument, range: string, node: string): string[] {
  const exact = exactVersion(range);
  if (exact && Object.hasOwn(packument.versions, exact)) return [exact];
  const preferred = preferredVersion(packument, range, node);
  const ranked = admitted(range, Object.keys(packument.versions))
    .map((version) => ({ version, rank: version === preferred ? -1 : drawbackIn(packument, version, node) }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ version }) => version);
  // Where npm finds nothing for `*`, there are only prereleases, and the tagged one is better than none.
  const first = preferred ?? (range === "*" && ranked.length === 0 ? taggedVersion(packument, "latest") : undefined);
  return first ? [...new Set([first, ...ranked])] : ranked;
}

/** The tagged version, then older ones for the gate to fall back on. */
function candidatesForTag(packument: Packument, tag: string, node: string, gate?: Gate): string[] {
  const tagged = taggedVersion(packument, tag);
  if (tagged === undefined) return tag === "latest" ? candidatesForRange(packument, "*", node) : [];
  // npm's date and the default age take any version below the tag. The user's age keeps to the tag's kind of prerelease, as in Bun.
  if (gate?.age === undefined) return [tagged, ...candidatesForRange(packument, `<=${tagged}`, node)];
  const all = sortedVersions(Object.keys(packument.versions));
  const channel = (version: string): string | undefined => /-([a-z]*)/i.exec(version)?.[1];
  return all.slice(all.indexOf(tagged)).filter((version) => channel(version) === channel(tagged));
}

/** `node` is the version that a package's `engines` should admit. */
export function pickVersion(packument: Packument, range: string, node: string, gate?: Gate): string {
  const { name, registry, tags, versions } = packument;
  // Nearly always the answer, and it spares parsing thousands of versions.
  const usual = isRange(range) ? preferredVersion(packument, range, node) : taggedVersion(packument, range);
  if (usual && !gate) return usual;

  const candidates = isRange(range)
    ? candidatesForRange(packument, range, node)
    : candidatesForTag(packument, range, node, gate);
  const [best] = candidates;
  if (best === undefined) {
    const others = isRange(range)
      ? `The nearest versions are ${nearestVersions(range, Object.keys(versions)).join(", ") || "none"}.`
      : `Its tags are ${
          Object.entries(tags)
            .map(([tag, version]) => `${tag} (${version})`)
            .join(", ") || "none"
        }.`;
    throw new OffhandError("no-version", `no version of ${name} matches "${range}" at ${registry}`, others);
  }
  if (!gate) return best;
  const factsOf = factsIn(packument, gate);
  const passing = pickThrough(gate, candidates, factsOf);
  if (passing === undefined) throw gate.objectionTo(best, factsOf(best))?.error;
  return passing;
}
