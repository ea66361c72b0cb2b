// Turns results into Markdown tables.
import { geometricMean } from "./measure.mjs";
import { WORKLOAD_NAMES } from "./stage.mjs";

/** [phase, offhand's row, the row to compare with, the target for the geometric mean] */
const COMPARISONS = [
  ["warm", "offhand, Node 24", "Node 24, node_modules", 0.75],
  ["warm", "offhand, Node 24 --import", "Node 24, node_modules", 0.75],
  ["warm", "offhand, Node 26", "Node 26, node_modules", 0.9],
  ["warm", "offhand, Node 20", "Node 20, idle hook", 1.05],
  ["warm", "offhand, Node 20", "Node 20, node_modules"],
  ["warm", "offhand, Bun preload", "Bun", 1.3],
  ["cold", "offhand, Node 24", "Deno", 1.25],
  ["cold", "offhand, Node 24", "pnpm add, Node 24", 0.45],
  ["cold", "offhand, Node 24", "Bun"],
];

const whole = (value) => (value === undefined ? "" : Math.round(value).toLocaleString("en-US"));
const megabytes = (bytes) => `${(bytes / 1e6).toFixed(1)} MB`;

function table(title, head, rows) {
  const lines = [head, head.map((_, index) => (index === 0 ? "---" : "---:")), ...rows];
  return `### ${title}\n\n${lines.map((cells) => `| ${cells.join(" | ")} |`).join("\n")}\n`;
}

function ratioRows(results) {
  return COMPARISONS.flatMap(([phase, ours, theirs, target]) => {
    const [own, other] = [ours, theirs].map((name) => results[phase]?.[name]?.times);
    if (!own || !other) return [];
    const ratios = own.map((time, index) => time / other[index]);
    const mean = geometricMean(ratios);
    const verdict = target ? `${target}: ${mean <= target ? "met" : "missed"}` : "";
    return [
      [`${phase}: ${ours} ÷ ${theirs}`, ...ratios.map((ratio) => ratio.toFixed(2)), `**${mean.toFixed(2)}**`, verdict],
    ];
  });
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
    ratios.length > 0 && table("Ratios", ["", ...WORKLOAD_NAMES, "geometric mean", "target"], ratios),
    phaseTable("warm", "Warm"),
    phaseTable("cold", "Cold"),
    flat &&
      table(
        "The small script on Node 24",
        ["", "ms", "ratio"],
        Object.entries(flat).map(([name, time]) => [name, whole(time), (time / base).toFixed(2)]),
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
