// Draws the medians as bars: a column for each workload, on a scale of its own in each phase.
import { WORKLOAD_NAMES } from "./stage.mjs";

const LABEL_WIDTH = 190;
const COLUMN_WIDTH = 220;
const LONGEST_BAR = 165;
const ROW_HEIGHT = 20;

export function chart(results) {
  const shapes = [];
  let y = 0;
  const text = (x, words, attributes = "") =>
    shapes.push(`<text x="${Math.round(x)}" y="${y}"${attributes}>${words}</text>`);
  for (const phase of ["warm", "cold"]) {
    const rows = Object.entries(results[phase]);
    y += ROW_HEIGHT * 1.5;
    for (const [column, words] of [`${phase} start, ms`, ...WORKLOAD_NAMES].entries())
      text(column === 0 ? 10 : LABEL_WIDTH + (column - 1) * COLUMN_WIDTH, words, ' font-weight="bold"');
    for (const [name, { times }] of rows) {
      y += ROW_HEIGHT;
      text(10, name);
      for (const [column, time] of times.entries()) {
        const x = LABEL_WIDTH + column * COLUMN_WIDTH;
        const width = Math.round((LONGEST_BAR * time) / Math.max(...rows.map(([, row]) => row.times[column])));
        const fill = name.startsWith("offhand") ? "#1f6feb" : "#afb8c1";
        shapes.push(`<rect x="${x}" y="${y - 11}" width="${width}" height="14" fill="${fill}"/>`);
        text(x + width + 5, Math.round(time));
      }
    }
  }
  const size = `width="${LABEL_WIDTH + 3 * COLUMN_WIDTH}" height="${y + ROW_HEIGHT}"`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="12">`,
    "<title>Median start times of offhand and its peers</title>",
    `<rect ${size} fill="white"/>`,
    ...shapes,
    "</svg>\n",
  ].join("\n");
}
