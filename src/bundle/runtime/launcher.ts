// It runs as text, in the small file that starts the code in a bundle's folder.

/** Gives the code's default export, which Bun may serve. */
export default async function launch(path: string): Promise<unknown> {
  const entry = new URL(path, import.meta.url);
  const file = (await import("node:url")).fileURLToPath(entry);
  process.argv[1] = file;
  return (await import(process.versions.bun ? file : entry.href)).default;
}
