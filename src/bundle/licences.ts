import { join } from "node:path";
import { fieldsOf, textOf } from "../base/data.ts";
import { isFile } from "../base/paths.ts";
import { listFolder } from "../base/stamps.ts";
import { readText } from "../base/text.ts";
import { idOfFolder, manifestIn } from "./packages.ts";

function noticeOf(folder: string): string {
  const { license } = manifestIn(folder);
  const files = listFolder(folder).filter(
    (name) => /^(licen[cs]e|copying|notice)|-licen[cs]e/i.test(name) && !/\.[cm]?[jt]s$/.test(name),
  );
  const texts = files
    .map((name) => join(folder, name))
    .filter(isFile)
    .sort()
    .map((file) => readText(file).trim());
  return [
    `${idOfFolder(folder)} (${textOf(license) ?? textOf(fieldsOf(license).type) ?? "no licence is stated"})`,
    ...texts,
  ].join("\n\n");
}

/** Line comments, which no text can close. */
export function licenceComment(folders: string[]): string {
  const notices = [...new Set(folders.map(noticeOf))].sort();
  if (notices.length === 0) return "";
  const text = ["This file holds code of the following packages.", ...notices].join(`\n\n${"-".repeat(40)}\n\n`);
  return `\n${text
    .split(/\r\n|[\r\n\u2028\u2029]/)
    .map((line) => `// | ${line}`.trimEnd())
    .join("\n")}\n`;
}
