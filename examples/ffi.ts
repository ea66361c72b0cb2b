// It imports bun:ffi, so offhand runs it on Bun, and fetches a Bun if the machine has none: offhand ffi.ts

import { z } from "zod@^3.20.0";
import { dlopen } from "bun:ffi";

const library = { darwin: "libSystem.dylib", win32: "msvcrt.dll" }[process.platform as string] ?? "libc.so.6";
const { symbols } = dlopen(library, { abs: { args: ["i32"], returns: "i32" } });
console.log(
  symbols.abs(
    z.coerce
      .number()
      .int()
      .parse(process.argv[2] ?? -42),
  ),
);
