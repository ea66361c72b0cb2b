// Turns results into Markdown tables.
import { geometricMean } from "./measure.mjs";
import { WORKLOAD_NAMES } from "./stage.mjs";
import { COMPARISONS, ratiosOf } from "./targets.mjs";

const whole = (value) => (value === undefined ? "" : Math.round(value).toLocaleString("en-US"));
const megabytes = (bytes) => `${(bytes / 1e6).toFixed(1)} MB`;

function table(title, head, rows) {
  const lines = [head, head.map((_, index) => (index === 0 ? "---" : "---:")), ...rows];
  return `### ${title}\n\n${lines.map((cells) => `| ${cells.join(" | ")} |`).join("\n")}\n`;
}

function ratioRows(results) {
  return COMPARISONS.flatMap((comparison) => {
    const [part, ours, theirs] = comparison;
    const ratios = ratiosOf(results, comparison);
    const name = `${part === "tls" ? "cold over TLS" : part}: ${ours} ÷ ${theirs}`;
    return ratios
      ? [[name, ...ratios.map((ratio) => ratio.toFixed(2)), `**${geometricMean(ratios).toFixed(2)}**`]]
      : [];
  });
}

function caseTable(title, cases) {
  const rows = Object.entries(cases).flatMap(([name, { offhand, ...rivals }]) =>
    Object.entries(rivals).map(([rival, time]) => [
      `${name} ÷ ${rival}`,
      whole(offhand),
      // The script's own time is in the table of warm starts.
      rival === "the script" ? "" : whole(time),
      `**${(offhand / time).toFixed(2)}**`,
    ]),
  );
  return table(title, ["", "offhand, ms", "the other, ms", "ratio"], rows);
}

export function report(results) {
  const { flat, scaling, size, machine } = results;
  const ratios = ratioRows(results);
  const phaseTable = (phase, title) =>
    results[phase] &&
    table(
      title,
      ["", ...WORKLOAD_NAMES.map((name) => `${name}, ms`), "peak memory, MB"],
      Object.entries(results[phase]).map(([name, { times, peaks }]) => [
        name,
        ...times.map(whole),
        peaks[0] ? peaks.map(whole).join(" / ") : "",
      ]),
    );
  const [base] = Object.values(flat ?? {});
  return [
    `Measured on ${machine}.\n`,
    ratios.length > 0 && table("Ratios", ["", ...WORKLOAD_NAMES, "geometric mean"], ratios),
    results.first && caseTable("The small script's first run, on Node 24", results.first),
    results.edit && caseTable("After an edit, on Node 24", results.edit),
    results.commands && caseTable("Commands, on Node 24", results.commands),
    phaseTable("warm", "Warm"),
    phaseTable("cold", "Cold"),
    phaseTable("tls", "Cold over TLS"),
    flat &&
      table(
        "The small script on Node 24",
        ["", "ratio"],
        Object.entries(flat).map(([name, time]) => [name, (time / base).toFixed(2)]),
      ),
    scaling &&
      table(
        "Made-up graphs on Node 24",
        ["", "cold, ms", "cold peak memory, MB", "warm, ms"],
        Object.entries(scaling).map(([name, { cold, peak, warm }]) => [name, ...[cold, peak, warm].map(whole)]),
      ),
    `### Installed size\n\n${megabytes(size.all)} in ${size.packages} packages, of which offhand itself is ${megabytes(size.own)}.\n`,
  ]
    .filter(Boolean)
    .join("\n");
}
