export interface Folder<Script> {
  name: string;
  /** With its closing slash. Empty at the top. */
  path: string;
  /** With those of the folders in it. */
  scripts: Script[];
}

/** What a folder holds itself: the folders that the next slash of a name makes, and the other scripts. */
export function contentsOf<Script extends { name: string }>({
  path,
  scripts,
}: Pick<Folder<Script>, 'path' | 'scripts'>): { folders: Folder<Script>[]; own: Script[] } {
  const depth = path.split('/').length - 1;
  const folders = new Map<string, Folder<Script>>();
  const own: Script[] = [];
  for (const script of scripts) {
    const [name, next] = script.name.split('/').slice(depth);
    if (!name || !next) own.push(script);
    // Names are the same in any letter case, and so are folders.
    else if (!folders.get(name.toLowerCase())?.scripts.push(script))
      folders.set(name.toLowerCase(), { name, path: `${path}${name}/`, scripts: [script] });
  }
  return { folders: [...folders.values()], own };
}
