import { SaxesParser } from 'saxes';
import { unescapeText } from '../../base/text/index.ts';

interface Element {
  tag: string;
  /** Its attribute N. */
  name: string | undefined;
  text: string;
  children: Element[];
}

export interface CliXmlArguments {
  /** Each argument's name, and the texts in its value in objects and lists. */
  entries: [string, unknown][];
  /** Every <SS>, wherever it lies. */
  secureStrings: string[];
}

/** They describe an object, and are no part of its value. */
const descriptions = ['TN', 'ToString', 'SS'];

const childNamed = ({ children }: Element, wanted: string): Element | undefined =>
  children.find(({ name }) => name === wanted);

function entryOf(element: Element): [string, unknown] {
  const value = childNamed(element, 'Value');
  return [unescapeText(childNamed(element, 'Key')?.text ?? ''), value && contentOf(value)];
}

function contentOf(element: Element): unknown {
  if (descriptions.includes(element.tag)) return undefined;
  if (element.tag === 'En') return Object.fromEntries([entryOf(element)]);
  if (element.children.length === 0) return unescapeText(element.text);
  return element.children.map((child) => ({ [child.name ?? '']: contentOf(child) }));
}

/** Reads a CliXml hashtable as far as is needed to find the secure values in it. */
export function readCliXmlArguments(xml: string): CliXmlArguments {
  const root: Element = { tag: '', name: undefined, text: '', children: [] };
  const open = [root];
  const secureStrings: string[] = [];
  const parser = new SaxesParser();
  parser.on('opentag', ({ name, attributes }) => {
    const element = { tag: name.slice(name.indexOf(':') + 1), name: attributes.N, text: '', children: [] };
    open.at(-1)?.children.push(element);
    open.push(element);
  });
  const onText = (text: string): void => {
    (open.at(-1) ?? root).text += text;
  };
  parser.on('text', onText);
  parser.on('cdata', onText);
  parser.on('closetag', () => {
    const { tag, text } = open.pop() ?? root;
    // Off Windows, PowerShell writes a secure string as its UTF-16 bytes, unencrypted.
    if (tag === 'SS') secureStrings.push(Buffer.from(text.trim(), 'hex').toString('utf16le'));
  });
  parser.write(xml).close();
  const table = root.children[0]?.children[0]?.children.find(({ tag }) => tag === 'DCT');
  return { entries: table?.children.map(entryOf) ?? [], secureStrings };
}
