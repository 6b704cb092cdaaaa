import { Filter, FilterParser } from 'ldapts';

/** In one pass, so that a name which holds {dn} or $& stays text. */
export function fill(template: string, values: { user: string; dn?: string }): Filter {
  const text = template.replace(/\{(user|dn)\}/g, (_match, name: 'user' | 'dn') =>
    Filter.escape(values[name] ?? ''),
  );
  try {
    return FilterParser.parseString(text);
  } catch {
    throw new Error(`The LDAP filter ${template} is not well-formed.`);
  }
}
