import { isAlias, isMap, isNode, isScalar, isSeq, type Node, type Pair, Scalar, type YAMLMap } from 'yaml';
import { holdsScript, holdsSecret, textAsTyped } from './escapes.ts';
import type { Place } from './finding.ts';
import type { YamlDocument } from './parse.ts';
import { describeTypingFault, swallowedField } from './pasted-text.ts';
import { labelOf, type Path, type Report } from './report.ts';
import { describeForms, invisible, readScalar } from './scalar.ts';
import { formsOf, type Schema } from './schema.ts';
import { unknownName } from './wording.ts';

/** Whether an empty value counts as absent. If not, it is an empty list or set of fields, or else an error. */
export type EmptyRule = (field: string) => boolean;

const maxDepth = 32;
const maxAliasedCharacters = 1_000_000;

const mismatch = Symbol('mismatch');

class TooMuch extends Error {}

/**
 * Turns a document into plain data, reading each value as the schema wants it there. What does not fit
 * is reported and left out, so that the rest can still be checked. `at` is the document's place in a larger one.
 */
export function shapeDocument(
  document: YamlDocument,
  schema: Schema,
  report: Report,
  mayBeAbsent: EmptyRule,
  at: Path = [],
): unknown {
  try {
    return new Shaper(document, report, mayBeAbsent).shape(document.root, schema, at);
  } catch (error) {
    if (!(error instanceof TooMuch)) throw error;
    report.error(at, error.message, document.start);
    return undefined;
  }
}

/** Each text that a top-level field is given, even in a document that is otherwise unusable. */
export function textsOfField(document: YamlDocument, field: string): { text: string; place: Place }[] {
  if (!isMap(document.root)) return [];
  return document.root.items.flatMap(({ key, value }) => {
    if (textOf(key) !== field) return [];
    const node = isAlias(value) ? document.aliases.get(value) : value;
    const text = (isScalar(node) && textAsTyped(node, document.text, field)) || textOf(node);
    return text ? [{ text, place: placeOf(document, key) }] : [];
  });
}

/** As it was written, so that 0012 keeps its zeros. */
function textOf(node: unknown): string | undefined {
  if (!isScalar(node)) return undefined;
  return node.value === null ? '' : (node.source ?? String(node.value));
}

function placeOf(document: YamlDocument, node: unknown): Place {
  return isNode(node) && node.range ? document.placeAt(node.range[0]) : document.start;
}

function isEmpty(node: unknown): boolean {
  return !isNode(node) || textOf(node)?.trim() === '';
}

function fieldOf(path: Path): string {
  return path.findLast((part) => typeof part === 'string') ?? '';
}

class Shaper {
  readonly #document: YamlDocument;
  readonly #report: Report;
  readonly #mayBeAbsent: EmptyRule;
  #aliasedCharacters = 0;

  constructor(document: YamlDocument, report: Report, mayBeAbsent: EmptyRule) {
    this.#document = document;
    this.#report = report;
    this.#mayBeAbsent = mayBeAbsent;
  }

  shape(written: unknown, schema: Schema, path: Path): unknown {
    if (path.length > maxDepth)
      throw new TooMuch(`The document is nested more than ${maxDepth} levels deep.`);
    const node = this.#follow(written);
    const forms = formsOf(schema);
    this.#warnAboutTilde(node, path);
    const value = isEmpty(node) ? this.#empty(forms, path) : this.#filled(node as Node, forms, path);
    if (value !== mismatch) return value;
    const wanted = describeForms(forms);
    let hint = wanted === 'text' ? ' Put it in single quotes if it holds brackets or ": ".' : '';
    if (invisible.test(textOf(node) ?? ''))
      hint = ' It holds a no-break space or another invisible character.';
    const fault = isEmpty(node) ? 'is empty; it must be' : 'must be';
    this.#report.error(path, `${labelOf(path)} ${fault} ${wanted}.${isEmpty(node) ? '' : hint}`);
    return undefined;
  }

  #follow(node: unknown): unknown {
    if (!isAlias(node)) return node;
    const target = this.#document.aliases.get(node);
    const [start = 0, end = 0] = target?.range ?? [];
    this.#aliasedCharacters += end - start + 100;
    if (this.#aliasedCharacters > maxAliasedCharacters) throw new TooMuch('The aliases expand to too much.');
    return target;
  }

  #warnAboutTilde(node: unknown, path: Path): void {
    if (!isScalar(node) || node.value !== null || node.source !== '~') return;
    if (/(^hide|BlockedPaths)$/i.test(fieldOf(path)))
      this.#report.warn(
        path,
        `In YAML a ~ alone is an empty value, not a home folder, so ${labelOf(path)} ignores it.`,
      );
  }

  #empty(forms: Schema[], path: Path): unknown {
    if (this.#mayBeAbsent(String(path.at(-1)))) return undefined;
    if (forms.some((form) => form.type === 'array')) return [];
    return forms.some((form) => form.type === 'object') ? {} : mismatch;
  }

  #filled(node: Node, forms: Schema[], path: Path): unknown {
    const takesAnything = forms.some((form) => Object.keys(form).length === 0);
    const formOf = (type: Schema['type']): Schema | undefined =>
      takesAnything ? {} : forms.find((form) => form.type === type);
    const [fields, list] = [formOf('object'), formOf('array')];
    if (isMap(node) && fields) return this.#fields(node, fields, path);
    if (isSeq(node)) return list ? this.#list(node.items, list, path) : mismatch;
    if (list && !takesAnything) {
      const isLines = isScalar(node) && formOf('string');
      return this.#list(isLines ? this.#lines(node, path) : [node], list, path);
    }
    if (!isScalar(node)) return mismatch;
    const text = textOf(node) ?? '';
    const value = forms.map((form) => readScalar(text, form)).find((read) => read !== undefined);
    return typeof value === 'string' ? this.#checkedText(value, node, path) : (value ?? mismatch);
  }

  #checkedText(text: string, node: Scalar, path: Path): string | undefined {
    const [field, label] = [fieldOf(path), labelOf(path)];
    if (field === 'description') {
      const swallowed = swallowedField(text);
      if (swallowed)
        this.#report.warn(
          path,
          `The line with ${swallowed} is part of ${label}, and has no effect. Indent it less.`,
        );
      return text;
    }
    const typed = this.#readEscapes(node, path) ?? text;
    if (field === 'body' || field === 'policyScript') {
      if (this.#isFolded(node))
        this.#report.warn(path, `YAML joins these lines into one. Write "${field}: |" to keep them.`);
      return text;
    }
    if (this.#isFolded(node)) {
      this.#report.error(path, `${label} runs on into the next line. Check the indentation there.`);
      return undefined;
    }
    const fault = !holdsScript(field) && describeTypingFault(typed, field);
    if (fault) this.#report.warn(path, `${label} ${fault}.`);
    return typed;
  }

  /** A name or a path keeps its backslashes. A script or a secret may need the control character, and keeps that. */
  #readEscapes(node: Scalar, path: Path): string | undefined {
    const field = fieldOf(path);
    const typed = textAsTyped(node, this.#document.text, field);
    if (typed === undefined) return undefined;
    const keepsEscapes = holdsScript(field) || holdsSecret(field);
    const effect = keepsEscapes
      ? 'becomes a control character'
      : 'is read as typed, but is an escape to other YAML tools';
    this.#report.warn(
      path,
      `${labelOf(path)} has a backslash in double quotes that ${effect}. Use single quotes.`,
    );
    return keepsEscapes ? undefined : typed;
  }

  #sourceOf({ range }: Scalar): string {
    return range ? this.#document.text.slice(range[0], range[1]) : '';
  }

  #isFolded(node: Scalar): boolean {
    return node.type === 'PLAIN' && this.#sourceOf(node).includes('\n');
  }

  /** Text with one entry a line. Unquoted lines are taken as written, even where YAML would join them. */
  #lines(node: Scalar, path: Path): Scalar[] {
    const isQuoted = node.type === 'QUOTE_DOUBLE' || node.type === 'QUOTE_SINGLE';
    if (isQuoted || !node.range) {
      return (this.#readEscapes(node, path) ?? textOf(node) ?? '')
        .split('\n')
        .map((line) => Object.assign(new Scalar(line), { range: node.range }));
    }
    const start = node.range[0];
    const lines = [...this.#sourceOf(node).matchAll(/\S.*/g)].slice(node.type === 'PLAIN' ? 0 : 1);
    return lines.map((line) => Object.assign(new Scalar(line[0]), { range: [start + line.index, 0, 0] }));
  }

  #list(entries: unknown[], form: Schema, path: Path): unknown[] {
    const values: unknown[] = [];
    for (const entry of entries) {
      if (isEmpty(entry)) {
        this.#warnAboutTilde(entry, path);
        continue;
      }
      const entryPath = [...path, values.length];
      this.#report.locate(entryPath, placeOf(this.#document, entry));
      const value = this.shape(entry, form.items ?? {}, entryPath);
      if (value !== undefined) values.push(value);
    }
    return values;
  }

  #fields(map: YAMLMap, form: Schema, path: Path): Record<string, unknown> {
    const values: Record<string, unknown> = {};
    const seen = new Set<string>();
    for (const pair of map.items) {
      const name = textOf(pair.key) ?? '';
      const place = placeOf(this.#document, pair.key);
      const fieldPath = [...path, name];
      const schema = schemaOfField(form, name);
      if (!schema) {
        this.#report.error(fieldPath, describeUnknownField(pair, form, path), place);
      } else if (seen.has(name)) {
        const hint = path.length === 0 ? ' Remove one, or put a line of --- between two items.' : '';
        this.#report.error(fieldPath, `${labelOf(fieldPath)} is given twice.${hint}`, place);
      } else {
        seen.add(name);
        this.#report.locate(fieldPath, place);
        const value = this.shape(pair.value, schema, fieldPath);
        if (value !== undefined) values[name] = value;
      }
    }
    return values;
  }
}

function schemaOfField(form: Schema, name: string): Schema | undefined {
  if (name === '' || name === '__proto__') return undefined;
  if (form.properties && Object.hasOwn(form.properties, name)) return form.properties[name];
  return form.additionalProperties === false ? undefined : (form.additionalProperties ?? {});
}

function describeUnknownField({ key, value }: Pair, form: Schema, path: Path): string {
  const name = textOf(key) ?? '';
  if (name === '<<') return 'Merge keys (<<) are not supported. Write the fields out.';
  if (name === '__proto__') return 'A field cannot be named __proto__.';
  if (!form.properties) return `A field of ${labelOf(path)} needs a name.`;
  const noun = path.length > 0 ? `${labelOf(path)} field` : 'field';
  return unknownName(noun, name, Object.keys(form.properties), !isEmpty(value));
}
