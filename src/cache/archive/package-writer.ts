// Writes a package's files synchronously, which for small files is several times faster than a thread pool.

import { closeSync, constants, mkdirSync, openSync, writeSync } from "node:fs";
import { heartbeat } from "../../base/concurrency/heartbeat.ts";
import { codeOf } from "../../base/errors.ts";
import { checkLimit } from "../../base/limits.ts";
import { hashing } from "../../base/startup/index.ts";
import { placeInPackage } from "./archive-path.ts";

export interface Unpacked {
  /** From each file's path to the sha256 of its content. */
  files: Map<string, string>;
  size: number;
  /** The entries that could not be read or written. */
  problems: string[];
}

/** Is told each file's path once, some time after the file was written. */
export type OnWritten = (files: string[]) => void;

const BATCH = 500;
/** The name is at fault, and not the disk: too long, forbidden there, or both a file's and a folder's. */
const BAD_NAME = /^(ENAMETOOLONG|EINVAL|EILSEQ|EISDIR|ENOTDIR|EEXIST)$/;
const REPLACE = constants.O_WRONLY | constants.O_CREAT | constants.O_TRUNC;

/** Writes regular files only. As in npm, links and devices are left out, so no write can follow one. */
export class PackageWriter {
  readonly unpacked: Unpacked = { files: new Map(), size: 0, problems: [] };
  entries = 0;
  readonly #folder: string;
  readonly #subject: string;
  readonly #onWritten: OnWritten;
  readonly #untold: string[] = [];
  readonly #made = new Set<string>();
  #descriptor: number | undefined;

  constructor(folder: string, subject: string, onWritten: OnWritten) {
    this.#folder = folder;
    this.#subject = subject;
    this.#onWritten = onWritten;
  }

  /** Counts an entry that is no regular file. */
  skip(): void {
    checkLimit("files", ++this.entries, this.#subject);
  }

  /** Gives the file's path in the package, or nothing where it is left out. */
  #open(archivePath: string, mode: number, size: number): string | undefined {
    this.skip();
    const path = placeInPackage(archivePath);
    if (path === undefined) return undefined;
    this.unpacked.size += size;
    checkLimit("unpackedBytes", this.unpacked.size, this.#subject);
    const parent = path.slice(0, Math.max(0, path.lastIndexOf("/")));
    try {
      if (!this.#made.has(parent)) mkdirSync(`${this.#folder}/${parent}`, { recursive: true });
      this.#made.add(parent);
      this.#descriptor = openSync(`${this.#folder}/${path}`, REPLACE, mode & 0o111 ? 0o755 : 0o644);
    } catch (error) {
      if (!BAD_NAME.test(codeOf(error) ?? "")) throw error;
      this.unpacked.problems.push(`${path.slice(0, 200)}, which this disk cannot hold (${codeOf(error)})`);
      return undefined;
    }
    heartbeat();
    return path;
  }

  #append(chunk: Buffer): void {
    for (let written = 0; written < chunk.length; ) written += writeSync(this.#descriptor as number, chunk, written);
  }

  #record(path: string, digest: string): void {
    if (!this.unpacked.files.has(path)) this.#untold.push(path);
    this.unpacked.files.set(path, digest);
    if (this.#untold.length === BATCH) this.flush();
  }

  flush(): void {
    this.#onWritten(this.#untold.splice(0));
  }

  close(): void {
    const descriptor = this.#descriptor;
    this.#descriptor = undefined;
    if (descriptor !== undefined) closeSync(descriptor);
  }

  write(archivePath: string, mode: number, content: Buffer): void {
    const path = this.#open(archivePath, mode, content.length);
    if (path === undefined) return;
    this.#append(content);
    this.close();
    this.#record(path, hashing().hash("sha256", content, "base64"));
  }

  /** For a file that comes in chunks. */
  begin(archivePath: string, mode: number, size: number): { append(chunk: Buffer): void; end(): void } | undefined {
    const path = this.#open(archivePath, mode, size);
    if (path === undefined) return undefined;
    const hasher = hashing().createHash("sha256");
    return {
      append: (chunk) => {
        hasher.update(chunk);
        this.#append(chunk);
      },
      end: () => {
        this.close();
        this.#record(path, hasher.digest("base64"));
      },
    };
  }
}
