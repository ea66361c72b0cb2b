// Lays packages out as one node_modules tree, hoisted as npm does it, so that it can be zipped and sent.

export interface Layout {
  /** From each package to its path. */
  places: Map<string, string>;
  /** From a path to a package that is elsewhere: a second copy would have a state of its own. */
  links: Map<string, string>;
}

/** `tops` get the top level in their order. Packages are named by any unique text. */
export function layOut(
  tops: [name: string, id: string][],
  dependenciesOf: (id: string) => Map<string, string>,
): Layout {
  const { places, links }: Layout = { places: new Map(), links: new Map() };
  const taken = new Map<string, string>();
  const put = (path: string, id: string): void => {
    taken.set(path, id);
    if (places.has(id)) links.set(path, id);
    else places.set(id, path);
  };
  for (const [index, [name, id]] of tops.entries()) {
    if (!taken.has(`node_modules/${name}`)) put(`node_modules/${name}`, id);
    else if (!places.has(id)) put(`node_modules/.${index}/node_modules/${name}`, id);
  }
  for (const [id, place] of places) {
    const holders = [...`${place}/node_modules/`.matchAll(/(?<=^|\/)node_modules\//g)]
      .map(({ index }) => `${place}/`.slice(0, index))
      .reverse();
    for (const [name, target] of dependenciesOf(id)) {
      const nearest = holders.map((holder) => taken.get(`${holder}node_modules/${name}`)).find(Boolean);
      if (nearest !== target) put(`${nearest ? `${place}/` : ""}node_modules/${name}`, target);
    }
  }
  return { places, links };
}
