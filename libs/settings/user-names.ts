const distinguishedName = /^\w+=.*,\s*\w+=/s;

export const doubledBackslash = 'Outside double quotes, two backslashes stay two. Write one.';

/** Why a name that is compared letter by letter would not match what its writer meant. */
export function describeNameFault(name: string): string | undefined {
  if (/\*|\?/.test(name)) return 'Wildcards do not work here, so * and ? stand for themselves.';
  if (/[,;]/.test(name) && !distinguishedName.test(name))
    return 'It counts as one name, not as a list. Give each name an entry of its own.';
  if (/%\w+%|\$env:|\$\{\w+\}/i.test(name)) return 'Variables are not expanded.';
  return undefined;
}

export function describeUserNameFault(name: string): string | undefined {
  const general = describeNameFault(name);
  if (general || distinguishedName.test(name)) return general;
  if (/^(cn|ou|dc)=/i.test(name)) return 'Inside [ ] a comma ends a name. Put the whole name in quotes.';
  if (name.includes('\\\\')) return doubledBackslash;
  if (/^[\w.-]+\/[\p{L}\d_.$ -]+$/u.test(name))
    return 'A Windows account is written DOMAIN\\user, with a backslash.';
  if (name.startsWith('.\\')) return '.\\ does not stand for this machine.';
  if (/[\\@][^\\@]*\s[^\\@]*[\\@]/.test(name.slice(0, 256)))
    return 'It counts as one name, not as a list. Give each name an entry of its own.';
  if (/\s[\\@]|[\\@]\s/.test(name)) return 'The space inside it is part of the name.';
  if (/<.*@.*>$|^(mailto|smtp):/i.test(name.slice(0, 256))) return 'Write the address alone.';
  if (/\p{L}[‘’]|[\u2010-\u2015\u2212]/u.test(name))
    return "It has a typographic apostrophe or dash, in place of ' or -.";
  return undefined;
}
