import { editableText } from "../base/editable-text.ts";

/** Changes a file's text, and keeps its encoding and BOM. */
export function editText(bytes: Buffer, edit: (text: string) => string): Buffer {
  const { text, save } = editableText(bytes);
  return save(edit(text));
}

/** A shebang ends in a line feed even in a file whose other lines do not. */
export const newlineOf = (text: string): string => /\r?\n/.exec(text.replace(/^#!.*\n(?=.*\r\n)/, ""))?.[0] ?? "\n";
