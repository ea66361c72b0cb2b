import { fieldsOf, isFields, textsOf } from "../../base/data.ts";
import { npmNameOfJsr } from "../../specifier/parse.ts";
import type { AgeRule } from "./model.ts";
import type { Setting } from "./setting.ts";
import { buildLists, type Table } from "./table.ts";

const DURATION = /^P(?=.*\d)(?:(\d+)W)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?)?$/i;
const SECONDS_IN_PARTS = [604_800, 86_400, 3600, 60, 1];

/** Minutes, an ISO 8601 duration or a date. */
function limitOf(text: string, { invalid }: Setting): Pick<AgeRule, "seconds" | "before" | "error"> {
  if (/^(\d+|false)$/.test(text)) return { seconds: (Number(text) || 0) * 60 };
  const parts = DURATION.exec(text)?.slice(1);
  if (parts)
    return { seconds: SECONDS_IN_PARTS.reduce((sum, unit, index) => sum + unit * Number(parts[index] ?? 0), 0) };
  const before = /^\d{4}-/.test(text) ? Date.parse(text) : Number.NaN;
  return before >= 0 ? { before } : { error: invalid("must be minutes, a duration such as P2D, or a date") };
}

function packagesIn(specifiers: unknown): string[] {
  return textsOf(specifiers).flatMap((specifier) =>
    specifier.startsWith("jsr:") ? (npmNameOfJsr(specifier.slice(4)) ?? []) : specifier.replace(/^npm:/, ""),
  );
}

export const DENO: Table = {
  tool: "Deno",
  places: () => [["deno.json"]],
  keys: {
    minimumDependencyAge: (setting) => {
      const { age, exclude } = isFields(setting.value) ? setting.value : { age: setting.value, exclude: [] };
      const limit = age === undefined || age === null ? {} : limitOf(String(age), setting);
      return { ages: [{ origin: setting.origin, exemptions: packagesIn(exclude), ...limit }] };
    },
    allowScripts: buildLists({ refused: ({ value }) => packagesIn(fieldsOf(value).deny) }),
  },
};
