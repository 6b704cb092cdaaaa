const extended =
  /^(\d{4})-(\d\d)-(\d\d)(?:(?:T| +)(\d\d):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?)?$/i;
const basic = /^(\d{4})(\d\d)(\d\d)(?:T(\d\d)(\d\d)(?:(\d\d)(?:[.,](\d+))?)?(Z|[+-]\d\d(?:\d\d)?)?)?$/i;

/**
 * The instant that an ISO 8601 date or time names, in UTC; nothing for any other spelling. A date is the start
 * of that day, and a time without a zone is UTC, so that every replica agrees.
 */
export function parseExpiry(text: string): string | undefined {
  const parts = extended.exec(text.trim()) ?? basic.exec(text.trim());
  if (!parts) return undefined;
  const [, year, month, day, hour = '00', minute = '00', second = '00', fraction = '', zone = 'Z'] = parts;
  const clock = `${year}-${month}-${day}T${hour}:${minute}:${second}.${fraction.padEnd(3, '0').slice(0, 3)}`;
  // Date would roll 30 February over into March.
  if (new Date(`${clock}Z`).toJSON() !== `${clock}Z`) return undefined;
  const offset = /^[+-]/.test(zone) ? `${zone.slice(0, 3)}:${zone.length > 3 ? zone.slice(-2) : '00'}` : 'Z';
  return new Date(clock + offset).toJSON() ?? undefined;
}
