import { expect, test } from 'vitest';
import { hasNewerClaims } from './granter-claims.ts';

const ada = (claims) => ({
  name: 'ada',
  claims: Object.entries(claims).flatMap(([type, values]) =>
    [values].flat().map((value) => ({ type, value })),
  ),
});

test.each([
  ['another token with the same groups', { iat: '200', jti: 'b', groups: ['y', 'x'] }, false],
  ['a newer token with fewer groups', { iat: '200', groups: ['x'] }, true],
  ['a login that has no time', { groups: ['x'] }, true],
  ['an older token with more groups', { iat: '99', groups: ['x', 'y', 'z'] }, false],
])('%s', (_case, claims, expected) => {
  expect(hasNewerClaims(ada(claims), [{ granter: ada({ iat: '100', jti: 'a', groups: ['x', 'y'] }) }])).toBe(
    expected,
  );
});
