import type { RunOptions } from '../../../contracts/index.ts';
import { escapeText, unescapeText } from '../../../libs/base/text/index.ts';

/** Returns what is to stand for one text. A name is that of a property or a type. */
export type Rewrite = (text: string, isName: boolean) => string;

/** Where the string that opens at `start` closes. No pattern, since one would overflow on a long string. */
function closingQuote(json: string, start: number): number {
  let at = start + 1;
  while (at < json.length && json[at] !== '"') at += json[at] === '\\' ? 2 : 1;
  return at;
}

function jsonText(token: string): string {
  if (!token.startsWith('"')) return token;
  if (!token.includes('\\')) return token.slice(1, -1);
  try {
    return JSON.parse(token);
  } catch {
    return token;
  }
}

/** A number that changes becomes a string. */
function rewriteJson(json: string, rewrite: Rewrite): string {
  const tokens = /"|-?\d[-+.\deE]*/g;
  let [result, copied] = ['', 0];
  for (let token = tokens.exec(json); token; token = tokens.exec(json)) {
    const end = token[0] === '"' ? closingQuote(json, token.index) + 1 : tokens.lastIndex;
    tokens.lastIndex = end;
    const text = jsonText(json.slice(token.index, end));
    const changed = rewrite(text, json[end] === ':');
    if (changed === text) continue;
    result += json.slice(copied, token.index) + JSON.stringify(changed);
    copied = end;
  }
  return result + json.slice(copied);
}

const entities: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };
const xmlText = (xml: string): string =>
  unescapeText(xml.replace(/&(amp|lt|gt|quot|apos);/g, (_entity, name) => entities[name] ?? ''));

/** An opening tag, and the text and the closing tag of an element that holds nothing else. */
const element = /<(\w+)( [^<>]*)?>(?:([^<]+)<\/\1>)?/g;
/** Types whose text must have a certain form. */
const typedTag = /^(C|B|DT|TS|By|SB|[IU](16|32|64)|Sg|Db|D|BA|G|URI|Version|XD)$/;

function rewriteContent(tag: string, content: string, rewrite: Rewrite): [tag: string, content: string] {
  if (tag === 'SS') {
    const text = Buffer.from(content, 'hex').toString('utf16le');
    const changed = rewrite(text, false);
    return [tag, changed === text ? content : Buffer.from(changed, 'utf16le').toString('hex')];
  }
  const text = tag === 'C' ? String.fromCharCode(Number(content)) : xmlText(content);
  const changed = rewrite(text, tag === 'T');
  return changed === text ? [tag, content] : [typedTag.test(tag) ? 'S' : tag, escapeText(changed)];
}

/** A typed value that changes becomes a string. */
function rewriteCliXml(xml: string, rewrite: Rewrite): string {
  const rewriteName = (attribute: string, name: string): string => {
    // The format's own names for the halves of a dictionary's entry.
    if (name === 'Key' || name === 'Value') return attribute;
    const text = xmlText(name);
    const changed = rewrite(text, true);
    return changed === text ? attribute : ` N="${escapeText(changed).replaceAll('"', '&quot;')}"`;
  };
  return xml.replace(element, (_element, tag: string, given: string = '', content?: string) => {
    const attributes = given.replace(/ N="([^"]*)"/, rewriteName);
    if (content === undefined) return `<${tag}${attributes}>`;
    const [newTag, newContent] = rewriteContent(tag, content, rewrite);
    return `<${newTag}${attributes}>${newContent}</${newTag}>`;
  });
}

/** Hands each text in one output object to `rewrite`, unescaped and in order. The result is as well-formed as `value`. */
export function rewriteOutput(format: RunOptions['format'], value: string, rewrite: Rewrite): string {
  if (format === 'json') return rewriteJson(value, rewrite);
  return format === 'clixml' ? rewriteCliXml(value, rewrite) : rewrite(value, false);
}
