import type { AppTokenItem, Principal } from '../../../contracts/index.ts';

/** These differ from one token to the next, and say nothing about the user. */
const perTokenClaims = new Set(
  'exp nbf iat jti auth_time sid nonce at_hash c_hash session_state client_session uti aio rh ipaddr'.split(
    ' ',
  ),
);

function lastingClaims({ claims }: Principal): string {
  const lasting = claims.flatMap(({ type, value }) =>
    perTokenClaims.has(type) ? [] : JSON.stringify([type, value]),
  );
  return lasting.sort().join();
}

const issuedAt = ({ claims }: Principal): number => Number(claims.find(({ type }) => type === 'iat')?.value);

/** Whether a login's claims should replace those in its user's app tokens. An older login never replaces newer claims. */
export function hasNewerClaims(login: Principal, tokens: readonly AppTokenItem[]): boolean {
  if (tokens.length === 0 || tokens.some(({ granter }) => issuedAt(login) < issuedAt(granter))) return false;
  const claims = lastingClaims(login);
  return tokens.some(({ granter }) => lastingClaims(granter) !== claims);
}
