// `import text from "./file.ts?text"` gives code that is to run elsewhere, such as in a bundle, as an expression.
import { dirname, resolve } from "node:path";
import { buildSync } from "esbuild";

const QUERY = "?text";

function moduleFor(id) {
  const file = id.slice(0, -QUERY.length);
  const contents = `import value from ${JSON.stringify(file)}; exported = value;`;
  const { outputFiles } = buildSync({
    stdin: { contents, resolveDir: dirname(file) },
    bundle: true,
    write: false,
    format: "esm",
    platform: "node",
    target: "node20.17",
    minifyWhitespace: true,
    // Such an `import()` is meant for the place where the code runs.
    logOverride: { "unsupported-dynamic-import": "silent" },
  });
  const code = outputFiles[0].text.trim();
  if (code.includes("\n")) throw new Error(`${file} does not fit on one line, and so would move a source map.`);
  return `export default ${JSON.stringify(`(()=>{let exported;${code}return exported})()`)};`;
}

export const forEsbuild = {
  name: "text-modules",
  setup(builder) {
    builder.onResolve({ filter: /\?text$/ }, ({ path, resolveDir }) => ({
      path,
      namespace: "text",
      pluginData: resolve(resolveDir, path),
    }));
    builder.onLoad({ filter: /^/, namespace: "text" }, ({ pluginData }) => ({ contents: moduleFor(pluginData) }));
  },
};

export const forVitest = {
  name: "text-modules",
  enforce: "pre",
  load: (id) => (id.endsWith(QUERY) ? moduleFor(id) : undefined),
};
