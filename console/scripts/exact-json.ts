/** A whole number that a double would round becomes a bigint, where the browser shows a number's source. */
export function parseExactly(json: string): ReturnType<typeof JSON.parse> {
  return JSON.parse(json, (_name, value, context?: { source?: string }) =>
    typeof value === 'number' && !Number.isSafeInteger(value) && /^-?\d+$/.test(context?.source ?? '')
      ? BigInt(context?.source ?? '')
      : value,
  );
}

export function stringifyExactly(value: unknown, indent?: number): string {
  const { rawJSON = String } = JSON as { rawJSON?: (text: string) => unknown };
  return JSON.stringify(
    value,
    (_name, inner) => (typeof inner === 'bigint' ? rawJSON(String(inner)) : inner),
    indent,
  );
}
