/** Folds letter case at least as far as PowerShell does, so that no spelling of a name passes as another name. */
export function fold(name: string): string {
  return name.toUpperCase().toLowerCase();
}

export function foldedSet(names: Iterable<string>): Set<string> {
  return new Set([...names].map(fold));
}

export function words(text: string): string[] {
  return text.trim().split(/\s+/);
}
