import { SaxesParser } from 'saxes';
import { unescapeText } from '../../../../libs/base/text/index.ts';
import { truncated } from '../../http/caller-text.ts';
import { reject } from '../../http/reject.ts';

/** Elements in an [xml] argument may nest this deep. */
const maxDocumentDepth = 256;
/** A dictionary takes the most elements for one level: Obj, DCT and En. */
const elementsPerLevel = 3;

/**
 * Checks that a caller's CliXml is safe to hand to PowerShell's deserialiser, and counts its entries.
 * The hashtable is level 1, and each object, list or dictionary inside it is one more.
 */
export function checkCliXmlArguments(xml: string, maxDepth: number): number {
  const parser = strictParser('The arguments are');
  const open: string[] = [];
  let level = 0;
  let objects = 0;
  let dictionaries = 0;
  let entries = 0;
  let embedded = '';

  parser.on('opentag', (tag) => {
    const name = tag.name.slice(tag.name.indexOf(':') + 1);
    if (open.at(-1) === 'XD')
      reject('bad-arguments', 'An <XD> element in the arguments must hold text only.');
    const depth = open.push(name);
    if (name === 'Obj') level++;
    // The second test is for elements that nest without an Obj between them.
    if (level > maxDepth || depth > (maxDepth + 1) * elementsPerLevel) {
      const limit = `${maxDepth} levels (limits.maxArgumentDepth)`;
      reject('arguments-too-deep', `The arguments are nested deeper than ${limit}.`);
    }
    if (depth === 1 && name !== 'Objs') notOneHashtable();
    if (depth === 2 && (name !== 'Obj' || ++objects > 1)) notOneHashtable();
    if (depth === 3 && name === 'DCT') dictionaries++;
    if (depth === 4 && name === 'En' && open[2] === 'DCT') entries++;
  });
  const onText = (text: string): void => {
    if (open.at(-1) === 'XD') embedded += text;
  };
  parser.on('text', onText);
  parser.on('cdata', onText);
  parser.on('closetag', () => {
    const name = open.pop();
    if (name === 'Obj') level--;
    if (name !== 'XD') return;
    checkEmbeddedDocument(unescapeText(embedded));
    embedded = '';
  });
  parser.write(xml).close();

  if (dictionaries !== 1) notOneHashtable();
  return entries;
}

/** The deserialiser parses an [xml] value's text as XML again. */
function checkEmbeddedDocument(xml: string): void {
  if (xml === '') return;
  const parser = strictParser('An [xml] value in the arguments is');
  let depth = 0;
  parser.on('opentag', () => {
    if (++depth <= maxDocumentDepth) return;
    reject(
      'arguments-too-deep',
      `An [xml] value in the arguments nests more than ${maxDocumentDepth} elements.`,
    );
  });
  parser.on('closetag', () => depth--);
  parser.write(xml).close();
}

function strictParser(subject: string): SaxesParser {
  const parser = new SaxesParser();
  parser.on('doctype', () => reject('bad-arguments', `${subject} XML with a DTD, which is not allowed.`));
  parser.on('error', ({ message }) =>
    reject('bad-arguments', `${subject} not well-formed XML: ${truncated(message)}`),
  );
  return parser;
}

function notOneHashtable(): never {
  return reject('bad-arguments', 'The arguments must be a CliXml <Objs> document that holds one hashtable.');
}
