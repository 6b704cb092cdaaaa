import { SaxesParser, type SaxesTagNS } from 'saxes';
import { ProblemError } from '../../../../contracts/index.ts';
import { quoted, truncated } from '../../http/caller-text.ts';
import { reject } from '../../http/reject.ts';
import {
  type ArgumentName,
  envelopeNamespace,
  loginArguments,
  type OperationName,
  operations,
  type SoapCall,
  serviceNamespace,
} from './operations.ts';

/** Elements and attributes. A call has a dozen, and its envelope is read before its caller is known. */
const maxNodes = 500;

function bad(detail: string): never {
  return reject('bad-request', detail);
}

const isEnvelopePart = ({ uri, local }: SaxesTagNS, name: string): boolean =>
  uri === envelopeNamespace && local === name;

function operationOf({ uri, local }: SaxesTagNS): OperationName {
  if (uri === serviceNamespace && Object.hasOwn(operations, local)) return local as OperationName;
  return bad(`${quoted(local)} in the namespace ${quoted(uri)} is no operation of ${serviceNamespace}.`);
}

function argumentOf({ uri, local }: SaxesTagNS, { operation, given }: SoapCall): ArgumentName {
  const name = [...loginArguments, ...operations[operation].takes].find((known) => known === local);
  if (!name || (uri !== serviceNamespace && uri !== ''))
    bad(`${operation} has no argument ${quoted(local)}.`);
  return name in given ? bad(`${name} is given twice.`) : name;
}

function checkHeader({ attributes, local }: SaxesTagNS): void {
  const insists = Object.values(attributes).some(
    (attribute) =>
      attribute.uri === envelopeNamespace &&
      attribute.local === 'mustUnderstand' &&
      /^(1|true)$/.test(attribute.value),
  );
  if (insists) bad(`The header ${quoted(local)} has mustUnderstand, and is not understood.`);
}

/** The one call in a SOAP 1.1 envelope. Throws a ProblemError. */
export function readEnvelope(xml: string): SoapCall {
  const parser = new SaxesParser({ xmlns: true });
  let depth = 0;
  let nodes = 0;
  let inBody = false;
  let call: SoapCall | undefined;
  let argument: ArgumentName | undefined;

  const count = (): void => {
    if (++nodes > maxNodes) bad(`The envelope has more than ${maxNodes} elements and attributes.`);
  };
  const addText = (text: string): void => {
    if (call && argument) call.given[argument] += text;
  };
  function openInBody(tag: SaxesTagNS): void {
    if (depth === 3) {
      call = call
        ? bad('The body holds more than one operation.')
        : { operation: operationOf(tag), given: {} };
    } else if (call && depth === 4) {
      argument = argumentOf(tag, call);
      call.given[argument] = '';
    } else bad(`${argument} must hold text. Escape any XML in it.`);
  }

  parser.on('doctype', () => bad('XML with a DTD is refused.'));
  parser.on('opentagstart', count);
  parser.on('attribute', count);
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.on('opentag', (tag) => {
    depth++;
    if (depth === 1 && !isEnvelopePart(tag, 'Envelope'))
      bad(`The body is no SOAP 1.1 envelope (${envelopeNamespace}).`);
    if (depth === 2) inBody = isEnvelopePart(tag, 'Body');
    else if (inBody) openInBody(tag);
    else if (depth === 3) checkHeader(tag);
  });
  parser.on('closetag', () => {
    depth--;
    argument = undefined;
  });
  try {
    parser.write(xml).close();
  } catch (error) {
    if (error instanceof ProblemError) throw error;
    bad(`The body is not valid XML: ${truncated((error as Error).message)}`);
  }
  return call ?? bad('The envelope names no operation.');
}
