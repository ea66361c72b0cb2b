import { SEVERITIES } from "../../audit/advisories.ts";
import { type AuditReport, audit, type Finding, hasFailed } from "../../audit/audit.ts";
import { describingOnly, usedPackages } from "../../audit/inventory.ts";
import { importsOfProject, unresolvedIn } from "../../audit/subjects.ts";
import { redact } from "../../base/errors.ts";
import { contextFor } from "../../plan/context.ts";
import { checkScan, contextOf, inspect } from "../../planner/checks.ts";
import { extendingLocks } from "../../planner/sources/locks.ts";
import type { Stages } from "../../planner/stages/with-stages.ts";
import { offlineError, registryOf } from "../../project/config/config.ts";
import { idOf } from "../../resolve/model.ts";
import { type CommandFlags, usageError } from "../flags.ts";
import { counted, print } from "../print.ts";

const LEVELS = [...SEVERITIES, "none"];
const LABEL_WIDTH = 12;

function entry(label: string, finding: Finding, details: (string | undefined)[] = []): string {
  const lines = [...details, finding.chain.length > 1 ? `through ${finding.chain.join(" > ")}` : undefined];
  const below = lines.flatMap((line) => (line ? [" ".repeat(LABEL_WIDTH) + line] : []));
  return [`${label.padEnd(LABEL_WIDTH)}${idOf(finding)}: ${finding.message}`, ...below].join("\n");
}

function describe({ packages, advisories, withdrawn, signatures, deprecated, unchecked }: AuditReport): string {
  const found = [
    advisories.length > 0 && `${advisories.length} ${advisories.length === 1 ? "advisory" : "advisories"}`,
    withdrawn.length > 0 && counted(withdrawn.length, "withdrawn version"),
    signatures.length > 0 && counted(signatures.length, "bad signature"),
    deprecated.length > 0 && counted(deprecated.length, "deprecated version"),
    unchecked.length > 0 && `${counted(unchecked.length, "check")} that could not be made`,
  ].filter(Boolean);
  return [
    ...advisories.map((one) =>
      entry(one.severity, { ...one, message: one.title }, [`affects ${one.vulnerableVersions}`, one.url]),
    ),
    ...withdrawn.map((one) => entry("withdrawn", one)),
    ...signatures.map((one) => entry("signature", one)),
    ...deprecated.map((one) => entry("deprecated", one)),
    ...unchecked.map(
      ({ check, subject, reason }) =>
        `could not check ${check === "all" ? "" : `the ${check} of `}${subject}: ${reason}`,
    ),
    `audited ${counted(packages, "package")}: ${found.join(", ") || "nothing is known against them"}`,
  ].join("\n");
}

async function auditWith(stages: Stages): Promise<AuditReport> {
  const { project, installer, reporter, context } = stages;
  const { config } = project;
  if (config.offline) throw offlineError(config, "only the registry knows advisories", "Run this while online");
  const scan = context.script ? await stages.scanScript() : undefined;
  if (scan) checkScan(scan, reporter);
  const imports = await stages.findSources(scan?.imports ?? (await importsOfProject(project)));
  const graph = await stages.resolve(imports);
  const unresolved = unresolvedIn(imports, graph, stages.skipped, scan);
  return audit(usedPackages(project, graph.nodes.values()), unresolved, {
    registryOf: (name) => registryOf(config, name),
    client: installer.client(),
    metadata: installer.picker().metadata,
  });
}

export async function auditCommand([script]: string[], flags: CommandFlags): Promise<void> {
  const level = flags.get("--audit-level") ?? "info";
  if (!LEVELS.includes(level))
    throw usageError(`--audit-level cannot be ${JSON.stringify(level)}`, `Give it one of ${LEVELS.join(", ")}.`);
  const context = script === undefined ? contextFor(undefined) : await contextOf(script);
  const options = { locks: extendingLocks, isForAllPlatforms: true, graphParts: describingOnly };
  const report = await inspect(context, options, auditWith);
  const safe = (_key: string, value: unknown): unknown => (typeof value === "string" ? redact(value) : value);
  print(flags.has("--json") ? JSON.stringify(report, safe, 2) : redact(describe(report)));
  if (hasFailed(report, level)) process.exitCode = 1;
}
