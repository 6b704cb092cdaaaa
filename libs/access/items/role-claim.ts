import type { RoleItem } from '../../../contracts/index.ts';
import type { Report } from '../../base/yaml-file/index.ts';

/** The ? that begins a URL's query does not count as a wildcard. */
const wildcard = /\*|\?(?![\w-]+=)/;

const patternAdvice: [RegExp, string][] = [
  [/^\*+$/, 'This gives the role to everyone who has the claim, whatever its value.'],
  [
    /^\^|\.\*\$$/,
    'claimPattern is no regular expression: * is any text, ? one character, and the rest is literal.',
  ],
  [/^repo:[^/]*[*?]/, "A wildcard before the first / also matches other owners' repositories."],
];

/** A claim is a type with either a value or a pattern. */
export function checkRoleClaim({ claimValue, claimPattern }: RoleItem, report: Report): void {
  const hasType = report.isWritten(['claimType']);
  const [way, second] = ['claimValue', 'claimPattern'].filter((field) => report.isWritten([field]));
  if (second) report.error([second], 'Give claimValue or claimPattern, not both.');
  if (way && !hasType) report.error([way], `Give claimType and ${way} together.`);
  if (hasType && !way)
    report.error(['claimType'], 'Give claimType and claimValue together. For a wildcard, give claimPattern.');
  if (typeof claimValue === 'string' && wildcard.test(claimValue))
    report.warn(
      ['claimValue'],
      'claimValue is compared as it is, so * and ? match only themselves. For a wildcard, use claimPattern.',
    );
  const advice = typeof claimPattern === 'string' && patternAdvice.find(([sign]) => sign.test(claimPattern));
  if (advice) report.warn(['claimPattern'], advice[1]);
}
