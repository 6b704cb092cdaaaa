import { fold } from './names.ts';

export function hasWildcard(text: string): boolean {
  return /[*?[]/.test(text);
}

function inClass(members: string, letter: string): boolean {
  return [...members.matchAll(/(.)-(.)|./gsu)].some(([single, from, to]) =>
    from && to ? from <= letter && letter <= to : single === letter,
  );
}

/** PowerShell's -like, in time proportional to the product of the two lengths. */
export function isLike(text: string, pattern: string): boolean {
  if (!hasWildcard(pattern)) return fold(text) === fold(pattern);
  const letters = [...fold(text)];
  // reached[n] tells whether the pattern so far matches the first n letters.
  let reached = [true, ...letters.map(() => false)];
  for (const [token, members] of fold(pattern).matchAll(/\[([^\]]+)\]|./gsu)) {
    const first = reached.indexOf(true);
    if (first < 0) return false;
    const fits = (letter: string): boolean =>
      members ? inClass(members, letter) : token === '?' || token === letter;
    const before = reached;
    reached = before.map((_, n) =>
      token === '*' ? n >= first : n > 0 && before[n - 1] === true && fits(letters[n - 1] as string),
    );
  }
  return reached.at(-1) === true;
}

/** The parts of Name or Module\Name. */
export function splitName(written: string): { module?: string; name: string } {
  const at = written.lastIndexOf('\\');
  return at < 0 ? { name: written } : { module: written.slice(0, at), name: written.slice(at + 1) };
}

/** Whether an entry such as Get-*, or DnsServer\*, names a command. */
export function namesCommand(entry: string, command: { name: string; module?: string }): boolean {
  const { module, name } = splitName(entry);
  const inModule = module === undefined || (command.module !== undefined && isLike(command.module, module));
  return inModule && isLike(command.name, name);
}
