// A shortcut for the plain archives that `npm pack` writes, on which tar's streams cost more than the writes do.
// It declines anything else, such as long names, links or damage, and leaves that to tar.
export interface PlainEntry {
  path: string;
  mode: number;
  /** Absent for a folder. */
  content?: Buffer;
}

const BLOCK = 512;
const FILE = 0x30;
const FOLDER = 0x35;
const SPACE = 0x20;

function octalAt(tar: Buffer, start: number, length: number): number {
  let value = 0;
  let index = start;
  for (; index < start + length && ((tar[index] as number) & 0xf8) === 0x30; index++)
    value = value * 8 + ((tar[index] as number) & 7);
  return index > start && index < start + length && (tar[index] === 0 || tar[index] === SPACE) ? value : Number.NaN;
}

function textAt(tar: Buffer, start: number, length: number): string {
  const end = tar.indexOf(0, start);
  return end === start ? "" : tar.toString("utf8", start, end < 0 ? start + length : Math.min(end, start + length));
}

/** The sum of a header's bytes, read four at a time, with its own field counted as spaces. */
function checksumAt(view: DataView, start: number): number {
  let sum = 8 * SPACE;
  for (let offset = 0; offset < BLOCK; offset += 4) {
    const word = view.getUint32(start + offset);
    if (word !== 0 && offset !== 148 && offset !== 152)
      sum += (word >>> 24) + ((word >>> 16) & 255) + ((word >>> 8) & 255) + (word & 255);
  }
  return sum;
}

export function readPlainTar(tar: Buffer): PlainEntry[] | undefined {
  const view = new DataView(tar.buffer, tar.byteOffset, tar.length);
  const entries: PlainEntry[] = [];
  for (let start = 0; start + 2 * BLOCK <= tar.length; ) {
    if (tar[start] === 0)
      return tar.subarray(start, start + 2 * BLOCK).equals(Buffer.alloc(2 * BLOCK)) ? entries : undefined;
    const type = tar[start + 156];
    const mode = octalAt(tar, start + 100, 8);
    const size = octalAt(tar, start + 124, 12);
    const name = textAt(tar, start, 100);
    const isUstar = tar.toString("latin1", start + 257, start + 265) === "ustar\u000000";
    const isPlain = type === FILE ? size >= 0 && !name.endsWith("/") : type === FOLDER && size === 0;
    const hasLinkName = tar[start + 157] !== 0;
    if (!isUstar || !isPlain || hasLinkName || !(mode >= 0) || octalAt(tar, start + 148, 8) !== checksumAt(view, start))
      return undefined;
    const prefix = textAt(tar, start + 345, 155);
    const content = type === FILE ? tar.subarray(start + BLOCK, start + BLOCK + size) : undefined;
    entries.push({ path: prefix ? `${prefix}/${name}` : name, mode, content });
    start += BLOCK + Math.ceil(size / BLOCK) * BLOCK;
  }
  return undefined;
}
