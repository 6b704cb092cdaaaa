// The rules of the layout, as CONTRIBUTING.md gives them. An import is { from, to, isLazy }, with paths from the root.
import { dirname } from 'node:path/posix';

/** From the bottom up. A library imports only its own layer and those below it. */
const libraryLayers = ['base', 'settings', 'bus', 'pwsh', 'audit', 'access'];

/** What each part of the project may import, besides itself. */
const allowed = {
  contracts: [],
  libs: ['contracts'],
  services: ['contracts', 'libs'],
  cli: ['contracts', 'libs', 'services'],
  console: ['contracts'],
  bench: ['contracts', 'libs', 'services', 'cli'],
};

export const checkedParts = Object.keys(allowed);

/** Folders that others enter through index.ts. */
const closedFolder =
  /^(contracts|services\/[^/]+|cli\/(?!commands\/)[^/]+|libs\/(bus|settings)|libs\/[^/]+\/[^/]+)\//;

/** The console runs in a browser, where the index of contracts cannot load. The benchmark measures insides. */
const mayReachInside = ['console', 'bench'];

function faultOf({ from, to, isLazy }) {
  const [[part, folder], [otherPart, otherFolder]] = [from.split('/'), to.split('/')];
  if (part !== otherPart && !allowed[part].includes(otherPart)) return `${part} may not import ${otherPart}`;
  if (part === 'services' && otherPart === 'services' && folder !== otherFolder)
    return 'a service never imports another';
  if (otherPart === 'libs' && !libraryLayers.includes(otherFolder)) return `libs/${otherFolder} is no layer`;
  if (part === 'libs' && otherPart === 'libs') {
    if (libraryLayers.indexOf(otherFolder) > libraryLayers.indexOf(folder))
      return `libs/${otherFolder} is above libs/${folder}`;
  }
  // An import() names one file, so that a command loads no more than it needs.
  if (isLazy || mayReachInside.includes(part)) return undefined;
  const [entered] = closedFolder.exec(to) ?? [];
  if (entered && !from.startsWith(entered) && to !== `${entered}index.ts`)
    return `enter ${entered} through its index.ts`;
}

/** The two folders that an import joins, just below the deepest folder that holds both files. */
function foldersOf({ from, to }) {
  const paths = [from, to].map((file) => dirname(file).split('/'));
  let shared = 0;
  while (shared < paths[0].length && paths[0][shared] === paths[1][shared]) shared++;
  return paths.map((path) => path.slice(0, shared + 1).join('/'));
}

function circlesIn(imports) {
  const graph = new Map();
  for (const edge of imports) {
    const [from, to] = foldersOf(edge);
    // A folder's own files are one node among its subfolders, and another among its siblings.
    const level = from.length < to.length && to.startsWith(`${from}/`) ? from : dirname(from);
    const [source, target] = [`${level}:${from}`, `${level}:${to}`];
    if (from !== to) graph.set(source, (graph.get(source) ?? new Map()).set(target, edge));
  }
  const circles = [];
  const done = new Set();
  const walk = (folder, trail) => {
    const start = trail.findIndex((step) => step.folder === folder);
    if (start >= 0) circles.push(trail.slice(start).map(({ edge }) => edge));
    if (start >= 0 || done.has(folder)) return;
    for (const [next, edge] of graph.get(folder) ?? []) walk(next, [...trail, { folder, edge }]);
    done.add(folder);
  };
  for (const folder of graph.keys()) walk(folder, []);
  return circles;
}

const describe = ({ from, to }) => `${from} imports ${to}`;

/** One line for each rule that the imports break. */
export function layerFaults(imports) {
  return [
    ...imports.flatMap((edge) => (faultOf(edge) ? [`${describe(edge)}: ${faultOf(edge)}.`] : [])),
    ...circlesIn(imports).map((circle) => `A circle of folders: ${circle.map(describe).join('; ')}.`),
  ];
}
