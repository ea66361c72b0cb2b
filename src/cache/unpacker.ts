import type { Archive } from "./archive.ts";
import { type Unpacked, unpack } from "./unpack.ts";

export class Unpacker {
  async unpack(archive: Archive, folder: string, subject: string): Promise<Unpacked> {
    return unpack(archive, folder, subject);
  }

  close(): void {}
}
