import { expect, test } from "vitest";
import { editableText } from "../../src/base/editable-text.ts";

test.each([
  ["UTF-8 with a BOM", Buffer.from("\ufeff// café 😀"), Buffer.from("ü💀")],
  ["UTF-16", Buffer.from("\ufeff// café", "utf16le"), Buffer.from("ü💀", "utf16le")],
  ["Windows-1252", Buffer.from("// caf\xe9 \x85", "latin1"), Buffer.from("ü💀")],
  ["Shift JIS", Buffer.from([0x2f, 0x2f, 0x95, 0x5c, 0x82, 0xa0]), Buffer.from("ü💀")],
])("a file in %s keeps its bytes, and an addition is in Unicode", (_name, bytes, added) => {
  const { text, save } = editableText(bytes);
  expect(save(`${text}ü💀`)).toEqual(Buffer.concat([bytes, added]));
});
