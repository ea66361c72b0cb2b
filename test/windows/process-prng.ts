// Wine 8 lacks bcryptprimitives.dll, from which Rust's and Go's programs take random bytes, so neither oxc nor esbuild
// starts. This makes one with no code: its only export forwards to the older function that does the same.
const HEADERS_SIZE = 0x200;
const SECTION_SIZE = 0x200;
const SECTION_ADDRESS = 0x1000;

/** Each field is `[offset, bytes, value]`, or `[offset, text]`. */
function structure(size, fields) {
  const bytes = Buffer.alloc(size);
  for (const [offset, sizeOrText, value] of fields) {
    if (typeof sizeOrText === "string") bytes.write(sizeOrText, offset, "latin1");
    else bytes.writeUIntLE(value, offset, sizeOrText);
  }
  return bytes;
}

export function bcryptPrimitives() {
  const [pe, optional, section] = [0x40, 0x58, 0x148];
  const headers = structure(HEADERS_SIZE, [
    [0, "MZ"],
    [0x3c, 4, pe],
    [pe, "PE"],
    [pe + 4, 2, 0x8664], // x64
    [pe + 6, 2, 1], // sections
    [pe + 20, 2, section - optional],
    [pe + 22, 2, 0x2022], // an executable DLL with large addresses
    [optional, 2, 0x20b], // PE32+
    [optional + 24, 6, 0x1_8000_0000], // image base
    [optional + 32, 4, 0x1000], // section alignment
    [optional + 36, 4, 0x200], // file alignment
    [optional + 48, 2, 6], // subsystem version
    [optional + 56, 4, 2 * SECTION_ADDRESS], // image size
    [optional + 60, 4, HEADERS_SIZE],
    [optional + 68, 2, 3], // console subsystem
    [optional + 70, 2, 0x160], // may be loaded anywhere
    [optional + 108, 4, 16], // directories, of which the exports come first
    [optional + 112, 4, SECTION_ADDRESS],
    [optional + 116, 4, SECTION_SIZE],
    [section, ".edata"],
    [section + 8, 4, SECTION_SIZE],
    [section + 12, 4, SECTION_ADDRESS],
    [section + 16, 4, SECTION_SIZE],
    [section + 20, 4, HEADERS_SIZE],
    [section + 36, 4, 0x4000_0040], // readable data
  ]);
  const [functions, names, ordinals, library, name, forward] = [40, 44, 48, 64, 96, 128];
  const pointer = (offset, target) => [offset, 4, SECTION_ADDRESS + target];
  const exported = structure(SECTION_SIZE, [
    pointer(12, library),
    [16, 4, 1], // first ordinal
    [20, 4, 1], // functions
    [24, 4, 1], // names
    pointer(28, functions),
    pointer(32, names),
    pointer(36, ordinals),
    pointer(functions, forward),
    pointer(names, name),
    [library, "bcryptprimitives.dll"],
    [name, "ProcessPrng"],
    [forward, "advapi32.SystemFunction036"],
  ]);
  return Buffer.concat([headers, exported]);
}
