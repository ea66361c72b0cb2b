import { AUDIT_LEVELS } from "../../audit/advisories.ts";
import { type AuditReport, type Finding, hasFailed } from "../../audit/audit.ts";
import { auditScriptOrProject } from "../../audit/run.ts";
import { redact, usageError } from "../../base/errors.ts";
import { counted } from "../../base/text.ts";
import { contextFor } from "../../plan/context.ts";
import { idOf } from "../../resolve/model.ts";
import type { CommandFlags } from "../flags.ts";
import { print } from "../print.ts";
import { contextOf } from "./script-operand.ts";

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
    ...(unchecked.some(({ check }) => check === "advisories")
      ? ["Many mirrors serve no advisories. Name a registry that does with --registry."]
      : []),
    `audited ${counted(packages, "package")}: ${found.join(", ") || "nothing is known against them"}`,
  ].join("\n");
}

export async function auditCommand([script]: string[], flags: CommandFlags): Promise<void> {
  const level = flags.get("--audit-level") ?? "info";
  if (!AUDIT_LEVELS.includes(level))
    throw usageError(`--audit-level cannot be ${JSON.stringify(level)}`, `Give it one of ${AUDIT_LEVELS.join(", ")}.`);
  const context = script === undefined ? contextFor(undefined) : await contextOf(script);
  const report = await auditScriptOrProject(context);
  const safe = (_key: string, value: unknown): unknown => (typeof value === "string" ? redact(value) : value);
  print(flags.has("--json") ? JSON.stringify(report, safe, 2) : redact(describe(report)));
  if (hasFailed(report, level)) process.exitCode = 1;
}
