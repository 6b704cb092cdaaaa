/** PowerShell's parser needs seconds, and up to a gigabyte, for this many. */
const maxScriptTokens = 2_000_000;

export const tooManyTokens = `The script is too long to check: it has over ${maxScriptTokens.toLocaleString('en')} words, operators and lines outside its strings and comments. Move code into a module, and data into a string or a file.`;

const closers: Record<string, string> = {
  "@'": "\n'@",
  '@"': '\n"@',
  '<#': '#>',
  '#': '\n',
  "'": "'",
  '"': '"',
};

/** An estimate, made without the parser. It only spares the wait: what passes is still parsed, with a time limit. */
export function hasTooManyTokens(script: string): boolean {
  if (script.length <= maxScriptTokens) return false;
  // A list of numbers is cheap to parse, so commas are free.
  const token = /@['"](?=[ \t]*[\r\n])|<#|`.|[$-]?[\p{L}_][\p{L}\d_-]{0,999}|\d\w{0,999}|[^\s,]|\n/gsu;
  let count = 0;
  for (let found = token.exec(script); found; found = token.exec(script)) {
    if (++count > maxScriptTokens) return true;
    const closer = Object.hasOwn(closers, found[0]) && closers[found[0]];
    if (!closer) continue;
    let end = script.indexOf(closer, token.lastIndex);
    while (found[0] === '"' && end > 0 && script[end - 1] === '`' && script[end - 2] !== '`')
      end = script.indexOf(closer, end + 1);
    if (end < 0) return false;
    token.lastIndex = end + closer.length;
  }
  return false;
}
