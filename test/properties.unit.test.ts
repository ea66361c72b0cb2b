import { readFileSync } from "node:fs";
import { join, posix, win32 } from "node:path";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { random } from "../scripts/random.mjs";
import { placeInPackage } from "../src/cache/archive/archive-path.ts";
import { PackageWriter } from "../src/cache/archive/package-writer.ts";
import { streamTar } from "../src/cache/archive/tar-stream.ts";
import { readPlainTar } from "../src/cache/archive/ustar.ts";
import { parseLockfile } from "../src/project/lockfiles/find.ts";
import { bindPeers } from "../src/resolve/bind.ts";
import { GraphHasher } from "../src/resolve/hash.ts";
import { isPackageName, parseSpecifier } from "../src/specifier/parse.ts";
import { installWith, MANAGERS } from "./support/managers.ts";
import { temporaryFolder } from "./support/process.ts";
import { archive } from "./support/registry.ts";
import { sandbox } from "./support/sandbox.ts";

test("a specifier made of parts parses back to them", () => {
  const { pick, text } = random(1);
  for (let round = 0; round < 2000; round++) {
    const name = `${pick(["", "@acme/", "@a.b-c/"])}x${text([..."ab9-._"], 6)}`;
    const range = pick([undefined, "3.0.0", "next", "^3.0.0-rc.1", ">=1 <2", "1 || 2", "~1.2", "*"]);
    const subpath = text(["/a", "/@b", "/c.js", "/d@1"], 3);
    const written = `${pick(["", "npm:"])}${name}${range ? `@${range}` : ""}${subpath}`;
    expect(parseSpecifier(written), written).toEqual({ type: "package", name, range, subpath });
  }
});

test("no text parses to a name that could leave a folder or change a URL", () => {
  const { text } = random(2);
  let packages = 0;
  for (let round = 0; round < 20_000; round++) {
    const written = text(["a", "b", "@", "/", ".", "..", "\\", "npm:", ":", "%2e", "?", "#", " ", "\0", "\n", "é"], 7);
    const { type, name } = parseSpecifier(written);
    if (type !== "package") continue;
    packages++;
    expect(name, written).toMatch(/^(@[ab][ab.]*\/)?[ab][ab.]*$/);
  }
  expect(packages).toBeGreaterThan(300);
});

test("no archive path leads outside its package, on any platform", () => {
  const { pick, text } = random(3);
  let placed = 0;
  for (let round = 0; round < 20_000; round++) {
    const path =
      pick(["package/", "./", ""]) +
      text(["a", "/", "\\", ".", "..", " ", "C:", "../", "\0", ".offhand-entry.json"], 7);
    const place = placeInPackage(path);
    if (place === undefined) continue;
    placed++;
    expect(posix.join("/root", place), path).toMatch(/^\/root\/[^/]/);
    expect(win32.join("C:\\root", place), path).toMatch(/^C:\\root\\[^\\]/);
    expect(place.split("/")[0]).not.toBe(".offhand-entry.json");
  }
  expect(placed).toBeGreaterThan(1000);
});

test("the shortcut for plain archives gives what tar gives, or declines", () => {
  const { below, pick, text } = random(4);
  const folder = temporaryFolder();
  let accepted = 0;
  for (let round = 0; round < 300; round++) {
    const entries = Array.from({ length: 1 + below(4) }, () => {
      const type = pick([...Array(12).fill("File"), "Directory", "SymbolicLink"]);
      const path = `package/${text(["d/", `${"long".repeat(12)}/`, "é/"], 3)}f${below(3)}`;
      return {
        path,
        type,
        ...(type === "File" && { body: "x".repeat(pick([0, 1, 511, 512, 513])) }),
        ...(type === "SymbolicLink" && { linkpath: "f0" }),
      };
    });
    const tar = gunzipSync(archive(entries));
    if (round % 3 === 0) tar[below(tar.length)] = below(256);
    const plain = readPlainTar(tar);
    if (!plain) continue;
    accepted++;
    const [quick, full] = ["quick", "full"].map(
      (name) => new PackageWriter(join(folder, `${name}${round}`), name, () => {}),
    );
    for (const { path, mode, content } of plain) if (content) quick.write(path, mode, content);
    streamTar({ content: tar, size: tar.length, digests: {} }, full, "full");
    expect(quick.unpacked).toEqual(full.unpacked);
  }
  expect(accepted).toBeGreaterThan(30);
});

// Bun prints a bun.lockb in Yarn's format, which is covered.
test.each(Object.keys(MANAGERS).filter((name) => name !== "bun binary"))(
  "a mutated lockfile of %s is read, or refused by name",
  async (manager) => {
    const box = await sandbox();
    box
      .publish("core@1.0.0")
      .publish("@s/b@1.0.0", { peerDependencies: { core: "1" } })
      .publish("extra@1.0.0", { os: ["aix"] });
    box.publish("a@1.0.0", { dependencies: { b: "npm:@s/b@1", core: "1" }, optionalDependencies: { extra: "1" } });
    box.write({
      "package.json": { name: "project", dependencies: { a: "1", lib: "file:./lib" } },
      "lib/package.json": { name: "lib", version: "1.0.0" },
    });
    await installWith(manager, box.dir, box.registry.url);
    const file = box.path(MANAGERS[manager].lockfile);
    const original = readFileSync(file, "utf8");
    const { below, pick } = random(5);
    const outcomes = { read: 0, refused: 0 };
    for (let round = 0; round < 400; round++) {
      const start = below(original.length);
      const inserted = pick(["", "", "null", "../", '"', "{", "[]", ":", "\n", "@", "__proto__", "%", "0", "*a "]);
      const text = original.slice(0, start) + inserted + original.slice(start + pick([0, 1, 5, 40, 1e6]));
      let lock;
      try {
        lock = parseLockfile(text, file);
      } catch (error) {
        expect(error, text).toMatchObject({
          name: "OffhandError",
          reason: "input",
          message: expect.stringContaining(file),
        });
        expect(error.message, text).not.toMatch(/Cannot read prop|is not (a function|iterable)/);
      }
      outcomes[lock ? "read" : "refused"]++;
      for (const { name, version, source } of lock?.packages.values() ?? []) {
        if (!source) expect(isPackageName(name) && /^\d[\w.+-]*$/.test(version), text).toBe(true);
      }
    }
    expect(Math.min(outcomes.read, outcomes.refused)).toBeGreaterThan(10);
  },
);

test("a graph's hashes do not depend on the order of the walk, and cover all that is reached", () => {
  const { below, shuffled } = random(6);
  for (let round = 0; round < 300; round++) {
    const items = Array.from({ length: 2 + below(10) }, (_, index) => index);
    const labels = items.map(() => `label${below(3)}`);
    const edges = items.map(() =>
      Array.from({ length: below(4) }, (_, index) => [`edge${index}`, below(items.length)]),
    );
    const hashes = () => {
      const hasher = new GraphHasher({ label: (item) => labels[item], edges: (item) => shuffled(edges[item]) });
      for (const item of shuffled(items)) hasher.hash(item);
      return items.map((item) => hasher.hash(item));
    };
    const before = hashes();
    expect(hashes()).toEqual(before);
    labels[0] = "changed";
    const after = hashes();
    for (const item of items) {
      const reached = new Set([item]);
      for (const from of reached) for (const [, target] of edges[from]) reached.add(target);
      expect(after[item] !== before[item]).toBe(reached.has(0));
    }
  }
});

test("a peer is the copy that its parent depends on, whatever the order of the roots", () => {
  const { below, pick, shuffled } = random(7);
  for (let round = 0; round < 200; round++) {
    const nodes = Array.from({ length: 10 }, (_, index) => ({
      key: `n${index}`,
      name: `p${index % 6}`,
      dependencies: new Map(),
      peers: new Map(),
    }));
    for (const [index, node] of nodes.entries()) {
      for (const target of nodes.slice(index + 1).filter(({ name }) => name !== node.name && below(3) === 0)) {
        if (!node.dependencies.has(target.name) && !node.peers.has(target.name))
          pick([node.dependencies, node.peers]).set(target.name, { target });
      }
    }
    const hashesOfRoots = () => {
      const bound = bindPeers(shuffled(nodes.slice(0, 3)));
      const hasher = new GraphHasher({ label: ({ node }) => node.key, edges: ({ links }) => links });
      const hashes = nodes.slice(0, 3).map((root) => hasher.hash(bound.get(root)));
      for (const { node, links } of hasher.finished) {
        for (const child of [...node.dependencies.keys()].map((alias) => links.get(alias))) {
          for (const name of child.node.peers.keys())
            if (node.dependencies.has(name)) expect(child.links.get(name)).toBe(links.get(name));
        }
      }
      return hashes;
    };
    expect(hashesOfRoots()).toEqual(hashesOfRoots());
  }
});
