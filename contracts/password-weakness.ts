const wellKnown = /passw[o0]rd|admin|qwert|letmein|welcome|changeme|12345|abcde/i;

/** Why a password is too weak, if it is, as in "is shorter than 12 characters". */
export function passwordWeakness(password: string, user: string): string | undefined {
  if ([...password].length < 12) return 'is shorter than 12 characters';
  if (new Set(password).size < 5) return 'repeats a few characters';
  const account = (user.split('\\').at(-1) ?? '').toLowerCase();
  const rest = password.toLowerCase().replaceAll(account, '').replace(new RegExp(wellKnown, 'gi'), '');
  return rest.length < 8 ? "is little more than the user's name or a well-known word" : undefined;
}
