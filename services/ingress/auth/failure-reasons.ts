const wrongPassword = { detail: 'The user name and password were not accepted.' };

/**
 * Every reason for which a login fails, as the audit log names it. `detail` is what the caller is told.
 * It is absent where the truth would tell a stranger which keys exist.
 */
export const failureReasons = {
  noCredentials: { detail: 'Send a token in the header "Authorization: Bearer".' },
  unsupportedScheme: { detail: 'Only Bearer and Basic are accepted.' },
  repeatedAuthorization: { detail: 'The request has more than one Authorization header.' },
  malformedCredentials: {
    detail: 'Send one user name of 1 to 256 characters, and one password of at most 1024.',
  },
  emptyPassword: { detail: 'The password is empty.' },
  unknownUser: wrongPassword,
  badPassword: wrongPassword,
  ambiguousUser: wrongPassword,
  authScriptRefused: wrongPassword,
  authScriptFailed: wrongPassword,
  queryCredentials: { detail: 'A user name and password are not accepted in the query.' },
  crossSite: { detail: "A cookie counts only in a request from the gateway's own page." },
  loginEnded: { detail: 'The login has ended. Sign in again.' },
  signInExpired: { detail: 'This browser began no such sign-in in the last ten minutes.' },
  providerRefused: { detail: 'The provider did not confirm the sign-in.' },
  malformedToken: { detail: 'The token is not a well-formed JWT.' },
  unsupportedAlgorithm: {
    detail: 'The token must be signed with HS256, HS384 or HS512, or by a provider with RS, PS or ES.',
  },
  unknownIssuer: { detail: "The token's iss is not among identityProviders." },
  keyIdNeeded: { detail: 'A token this long needs a kid.' },
  unknownKeyId: {},
  duplicateKeyId: {},
  badSignature: {},
  unknownAppToken: { detail: 'The app token is unknown. It may have been revoked.' },
  // From here on, the signature was good.
  ambiguousKey: { detail: "Several keys have this secret. Name one in the token's kid." },
  secretTooShort: {
    detail: 'The secret is too short: HS256, HS384 and HS512 need 32, 48 and 64 characters.',
  },
  missingExpiry: { detail: 'The token has no exp.' },
  tokenExpired: { detail: 'The token has expired.' },
  notYetValid: { detail: "The token's nbf lies ahead." },
  issuedInFuture: { detail: "The token's iat lies ahead." },
  missingIssuedAt: { detail: 'The token has no iat.' },
  lifetimeTooLong: { detail: 'The token lives longer than tokens.maxLifetimeSeconds allows.' },
  badTimeClaim: { detail: "The token's exp, nbf and iat must be numbers." },
  badIssuer: { detail: "The token's iss is not among tokens.issuers." },
  badAudience: {
    detail: "The token's aud is not among the gateway's publicUrls, or not its provider's audience.",
  },
  badScope: { detail: "The token's scope must be text of at most 1024 characters, or 4096 from a provider." },
  badName: { detail: 'The claim that names the user must be text of 1 to 256 characters.' },
  previousSecretExpired: { detail: "The key has a new secret, and this one's time is over." },
  keyDisabled: { detail: 'The key is disabled.' },
  keyExpired: { detail: 'The key has expired.' },
  identityDisabled: { detail: 'The user is disabled.' },
  appTokenExpired: { detail: 'The app token has expired.' },
  granterBarred: { detail: 'The user who granted the app token is disabled or removed.' },
} as const satisfies Record<string, { detail?: string }>;

export type FailureReason = keyof typeof failureReasons;

/** Every reason for which a login cannot be judged, with what the caller is told. */
export const outages = {
  keysUnavailable: 'The keys cannot be read now.',
  loginsUnavailable: 'The logins of browsers cannot be reached now.',
  providerUnavailable: "The keys of the token's provider cannot be fetched now.",
  directoryUnavailable: 'The directory cannot check passwords now.',
  securityEnvironmentUnavailable: 'The scripts that judge logins cannot run now.',
  authScriptTimedOut: 'The authentication script did not answer in time.',
  tooManyLogins: 'Too many logins are waiting to be checked.',
} as const;

export type Outage = keyof typeof outages;

const generalDetail = 'The credentials were not accepted. Check the key id and the secret.';

export function explainFailure(reason: FailureReason, detailedErrors: boolean): string {
  const { detail }: { detail?: string } = failureReasons[reason];
  return (detailedErrors && detail) || generalDetail;
}

export function challengeHeaders(reason: FailureReason): Record<string, string> {
  const error = reason === 'noCredentials' ? '' : ', error="invalid_token"';
  return {
    'WWW-Authenticate': `Bearer realm="pwshgate"${error}`,
    'X-SPE-AuthFailureReason':
      reason === 'keyExpired' ? 'expired' : reason === 'keyDisabled' ? 'disabled' : 'invalid',
  };
}
