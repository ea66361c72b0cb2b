// The run after an edit, on Node 24.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { race, run } from "./measure.mjs";
import { workload } from "./stage.mjs";
import { NODE_24, npmInstall, offhand, TYPESCRIPT_PEERS } from "./starters.mjs";

const numbers = (count) => Array.from({ length: count }, (_, index) => index);

const moduleText = (
  index,
  imports = [],
) => `${imports.map((other) => `import { sum as sum${other} } from "./m${other}.ts";\n`).join("")}
export interface Item {
  id: number;
  tags: readonly string[];
}

export class Store<Value extends Item> {
  private readonly items = new Map<number, Value>();

  add(item: Value): this {
    this.items.set(item.id, item);
    return this;
  }

  get size(): number {
    return this.items.size;
  }
}

export const sum: number = new Store<Item>().add({ id: ${index}, tags: [] }).size${imports.map((other) => ` + sum${other}`).join("")};
`;

const modules = (count, importsOf) =>
  Object.fromEntries(numbers(count).map((index) => [`m${index}.ts`, moduleText(index, importsOf(index))]));

function cases() {
  const small = workload("small");
  const children = (index) =>
    numbers(10)
      .map((child) => index * 10 + child + 1)
      .filter((child) => child < 1000);
  const computed = modules(100, () => []);
  return {
    "one script that imports zod": {
      ...small,
      files: { "main.ts": `${small.bare}export const typed: number = 1;\n` },
      edited: ["main.ts"],
    },
    "1 of 1,000 files": {
      files: { "main.ts": 'import { sum } from "./m0.ts";\nconsole.log(sum);\n', ...modules(1000, children) },
      edited: ["m500.ts"],
      expected: "1000",
    },
    "100 files through a computed import()": {
      files: {
        "main.ts":
          'let total: number = 0;\nfor (let n = 0; n < 100; n++) total += (await import("./m" + n + ".ts")).sum;\nconsole.log(total);\n',
        ...computed,
      },
      edited: Object.keys(computed),
      expected: "100",
    },
  };
}

/** Gives `{ [case]: { [rival]: ms } }`. Each run follows an edit that no run has seen. */
export function compareEdits(stage, registry, { rounds, only }) {
  const rivals = { offhand: offhand(stage), "Node's type stripping": [NODE_24], ...TYPESCRIPT_PEERS };
  const measure = ({ files, edited, expected, specs = [] }) => {
    const dependencies = Object.fromEntries(specs.map((spec) => spec.split("@")));
    const jobFor = ([name, start]) => {
      const cwd = stage.folder({ ...files, "package.json": JSON.stringify({ type: "module", dependencies }) });
      const env = stage.machine(registry);
      if (name !== "offhand" && specs.length > 0) run({ commands: [npmInstall([])], cwd, env });
      let edits = 0;
      const edit = () => {
        edits++;
        for (const file of edited)
          writeFileSync(join(cwd, file), `${files[file]}export const edit: number = ${edits};\n`);
        return { commands: [[...start, "main.ts"]], cwd, env, expected };
      };
      return [name, edit];
    };
    return race(
      Object.fromEntries(
        Object.entries(rivals)
          .filter(([name]) => only.test(name))
          .map(jobFor),
      ),
      { rounds, warmUps: 3 },
    );
  };
  return Object.fromEntries(Object.entries(cases()).map(([name, edit]) => [name, measure(edit)]));
}
