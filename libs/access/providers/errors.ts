const maxCauses = 5;

interface OAuthError {
  error?: unknown;
  error_description?: unknown;
}

function* wordsOf(error: unknown, depth: number): Generator<unknown> {
  if (error instanceof Response) yield `status ${error.status}`;
  // The challenges of a WWW-Authenticate header.
  if (Array.isArray(error))
    for (const { parameters } of error as { parameters?: OAuthError }[])
      yield* [parameters?.error, parameters?.error_description];
  // Any other cause may hold a token.
  if (!(error instanceof Error) || depth === maxCauses) return;
  const { message, error: code, error_description: text, status } = error as Error & OAuthError & Response;
  yield* [message, status && `status ${status}`, code, text];
  // A host with several addresses fails once for each, under an empty message.
  for (const inner of error instanceof AggregateError ? error.errors : [error.cause])
    yield* wordsOf(inner, depth + 1);
}

/** With the provider's own words, which fetch and openid-client keep inside the errors that they throw. */
export function describeProviderError(error: unknown): string {
  const words = [...new Set(wordsOf(error, 0))].filter((one) => one && typeof one === 'string');
  return words
    .join(': ')
    .replace(/\p{Cc}+/gu, ' ')
    .slice(0, 1024)
    .toWellFormed();
}
