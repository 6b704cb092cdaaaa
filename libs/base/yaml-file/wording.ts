import { nearestName } from '../text/index.ts';

const longestShown = 120;
const maxSearches = 25;

/**
 * Hides the parts of a name or path that could be a secret in the wrong place: long runs of mixed
 * characters, and whatever follows a colon or an equals sign.
 */
export function mask(text: string): string {
  const shown = text
    .slice(0, longestShown * 2)
    .replace(/(?<=..[:=]).+/s, '…')
    .replace(/[A-Za-z0-9+/]{32,}/g, hideUnlessWords)
    .replace(/[^\s/\\.]{16,}/g, hideUnlessWords);
  return shown.length > longestShown ? `${shown.slice(0, longestShown)}…` : shown;
}

/** Keeps Get-AzResourceGroupDeployment and NIGHTLY_KEY_SECRET_2, but not random text. */
function hideUnlessWords(run: string): string {
  const words = run.match(/\p{Lu}?\p{Ll}+|\p{Lu}+(?!\p{Ll})|\d+/gu) ?? [];
  const numbers = words.filter((word) => /\d/.test(word));
  const readsAsWords =
    words.every((word) => word.length < 20) && numbers.length <= 2 && run.length >= words.length * 3.5;
  return readsAsWords ? run : '…';
}

/** A user's name or path, fit for a message. */
export function quote(text: string): string {
  return `"${mask(text)}"`;
}

/** A sentence with a space before it, or nothing when no known name is close. */
export function didYouMean(name: string, known: Iterable<string>): string {
  const nearest = nearestName(name, known);
  return nearest === undefined ? '' : ` Did you mean ${quote(nearest)}?`;
}

/** didYouMean for many names. Each search goes through all the known ones, so only the first few are made. */
export function nameSuggester(known: () => string[]): (name: string) => string {
  const given = new Map<string, string>();
  let names: string[] | undefined;
  return (name) => {
    names ??= known();
    if (!given.has(name) && given.size < maxSearches) given.set(name, didYouMean(name, names));
    return given.get(name) ?? '';
  };
}

/** A slip in the syntax can turn a piece of a secret into a name, so only what looks like one is repeated. */
export function unknownName(noun: string, name: string, known: string[], mayRepeat: boolean = true): string {
  const advice = didYouMean(name, known);
  const repeated = (mayRepeat || advice !== '') && /^\p{L}[\p{L} _-]{0,29}\d?$/u.test(name);
  return `Unknown ${noun}${repeated ? ` ${quote(name)}` : ''}.${advice || ` The known ones are ${known.join(', ')}.`}`;
}

export function oneOf(choices: readonly unknown[]): string {
  return choices.length > 1 ? `${choices.slice(0, -1).join(', ')} or ${choices.at(-1)}` : `${choices[0]}`;
}
