const lowerBounds = ['minimum', 'exclusiveMinimum', 'minLength', 'minItems', 'minProperties'];
const upperBounds = ['maximum', 'exclusiveMaximum', 'maxLength', 'maxItems', 'maxProperties'];
const understood = [
  ...['type', 'enum', 'const', 'properties', 'required', 'additionalProperties', 'items', 'anyOf', 'oneOf'],
  ...['internal', 'deprecated', 'readOnly', 'writeOnly', ...lowerBounds, ...upperBounds],
];

const show = JSON.stringify;
const valuesOf = (schema) => schema.enum ?? ('const' in schema ? [schema.const] : undefined);
const formsOf = (schema) => schema.anyOf ?? schema.oneOf;
const typeOf = (value) => (value === null ? 'null' : Number.isInteger(value) ? 'integer' : typeof value);
const typesOf = (schema) => (schema.type ? [schema.type].flat() : valuesOf(schema)?.map(typeOf));

/** Follows $ref and folds allOf in, so that moving a part into a type of its own changes nothing. */
function flat(schema, surface) {
  if (typeof schema === 'boolean') return flat(schema ? {} : { enum: [] }, surface);
  const { $ref, allOf = [], ...own } = schema;
  if ($ref && !surface.has($ref)) throw new Error(`No entry is named ${$ref}.`);
  const parts = [...($ref ? [surface.get($ref)] : []), ...allOf].map((part) => flat(part, surface));
  const whole = {};
  for (const part of [...parts, own]) {
    const properties = { ...whole.properties, ...part.properties };
    const required = [...(whole.required ?? []), ...(part.required ?? [])];
    Object.assign(whole, part, { properties, required });
  }
  return whole;
}

function* changesOfValue(before, now) {
  const [were, are] = [valuesOf(before), valuesOf(now)?.map((value) => show(value))];
  if (are && !were) yield `now takes only ${are.join(', ')}`;
  for (const value of (are && were) ?? []) if (!are.includes(show(value))) yield `lost ${show(value)}`;
  const types = now.type && typesOf(now);
  const isKept = (type) => types.includes(type) || (type === 'integer' && types.includes('number'));
  if (types && !typesOf(before)?.every(isKept)) yield `is now only of type ${types.join(', ')}`;
  for (const bound of [...lowerBounds, ...upperBounds].filter((one) => one in now)) {
    const sign = lowerBounds.includes(bound) ? 1 : -1;
    if (!(bound in before) || sign * (now[bound] - before[bound]) > 0) yield `now has ${bound} ${now[bound]}`;
  }
  // Whether one pattern takes all that another did is for a person to judge.
  for (const keyword of Object.keys(now).filter((one) => !understood.includes(one)))
    if (show(now[keyword]) !== show(before[keyword])) yield `now has ${keyword} ${show(now[keyword])}`;
}

/** What a program written against `released` would trip over in `today`. Both map names to JSON Schemas. */
export function breaks(released: Map<string, object>, today: Map<string, object>): string[] {
  /** `isRead` says that programs count on its required fields. With `only`, none of them writes one. */
  function compare(was, is, at, { isRead, above }): string[] {
    if (above.some(([one, other]) => one === was && other === is)) return [];
    const inner = { isRead, above: [...above, [was, is]] };
    return compareFlat(flat(was, released), flat(is, today), at, inner);
  }

  function compareFlat(before, now, at, way): string[] {
    if (formsOf(before) || formsOf(now)) return compareForms(before, now, at, way);
    const found = [...changesOfValue(before, now)].map((change) => `${at} ${change}`);
    for (const [name, schema] of Object.entries(before.properties)) {
      if (name in now.properties) found.push(...compare(schema, now.properties[name], `${at}: ${name}`, way));
      else found.push(`${at}: ${name} is gone`);
    }
    const newly = (one, other) => other.required.filter((name) => !one.required.includes(name));
    if (way.isRead !== 'only')
      found.push(...newly(before, now).map((name) => `${at}: ${name} is now required`));
    if (way.isRead) found.push(...newly(now, before).map((name) => `${at}: ${name} may now be absent`));
    for (const part of ['items', 'additionalProperties']) {
      if (now[part] !== undefined && before[part] !== false)
        found.push(...compare(before[part] ?? true, now[part], `${at}: ${part}`, way));
    }
    return found;
  }

  /** Each former form must fit one of today's. The nearest miss is the one to tell. */
  function compareForms(before, now, at, way): string[] {
    const forms = ({ anyOf, oneOf, ...shared }, surface) =>
      (anyOf ?? oneOf ?? [{}]).map((form) => flat({ allOf: [shared, form] }, surface));
    const candidates = forms(now, today);
    return forms(before, released).flatMap((form) => {
      const kind = form.properties.kind?.const;
      const misses = candidates.map((one) => compareFlat(form, one, kind ? `${at} (${kind})` : at, way));
      return misses.sort((a, b) => a.length - b.length)[0];
    });
  }

  const text = show([...released.values()].filter(({ internal }) => !internal));
  const found = [...released].flatMap(([name, schema]) => {
    if (schema.internal) return [];
    // A type that others refer to is compared there too, so its name is free to change.
    if (!today.has(name)) return text.includes(show({ $ref: name }).slice(1, -1)) ? [] : [`${name} is gone`];
    const isRead = name.startsWith('answer ') ? 'only' : /^type (AuditRecord|Checkpoint)$/.test(name);
    return compare(schema, today.get(name), name, { isRead, above: [] });
  });
  return [...new Set(found)];
}
