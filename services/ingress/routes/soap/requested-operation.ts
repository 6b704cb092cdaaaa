import type { Settings } from '../../../../contracts/index.ts';
import type { RequestedOperation } from '../../calls/call.ts';
import { downloadOperation, uploadOperation } from '../../calls/transfers.ts';
import { quoted } from '../../http/caller-text.ts';
import { checkedScript } from '../../http/checked-script.ts';
import { maxValues } from '../../http/query.ts';
import { reject } from '../../http/reject.ts';
import { checkedSessionId } from '../../http/session-id.ts';
import { checkCliXmlArguments } from '../spe/clixml-arguments.ts';
import type { SoapCall } from './operations.ts';

const maxPathLength = 4096;

export function variableNames(list: string = ''): string[] {
  const names = list.split('|', maxValues + 1).map((name) => name.trim());
  if (names.length > maxValues) reject('bad-request', `returnVariables has more than ${maxValues} names.`);
  const odd = names.find((name) => !/^[\p{L}\p{N}_]{0,256}$/u.test(name));
  if (odd)
    reject('bad-request', `returnVariables takes plain names with | between them, not ${quoted(odd)}.`);
  return names.filter(Boolean);
}

function mediaPlace(path: string = ''): { store: 'media'; path: string } {
  if (path.length > maxPathLength) reject('bad-request', 'filePath is too long.');
  return { store: 'media', path };
}

function bytesOf(base64: string = ''): Buffer {
  const digits = base64.replace(/\s+/g, '');
  const bytes = Buffer.from(digits, 'base64');
  // Node skips what it cannot read.
  return bytes.toString('base64') === digits ? bytes : reject('bad-request', 'fileContent is not base64.');
}

export function soapOperation(
  { operation, given }: SoapCall,
  limits: Settings['limits'],
): RequestedOperation {
  if (operation === 'DisposeScriptSession')
    return { kind: 'cleanup', sessionId: checkedSessionId(given.sessionId, 'sessionId') };
  if (operation === 'DownloadFile') return downloadOperation(mediaPlace(given.filePath));
  if (operation === 'UploadFile')
    return uploadOperation(mediaPlace(given.filePath), [bytesOf(given.fileContent)]);

  const script = checkedScript(given.script ?? '');
  if (operation === 'ExecuteScript') {
    const options = { format: 'console', captureStreams: false, parameterCount: 0 } as const;
    return {
      kind: 'inline',
      script,
      input: { returnVariables: variableNames(given.returnVariables) },
      options,
    };
  }
  const cliXml = given.cliXmlArgs?.trim() || undefined;
  const parameterCount = cliXml ? checkCliXmlArguments(cliXml, limits.maxArgumentDepth) : 0;
  const session = given.sessionId
    ? { id: checkedSessionId(given.sessionId, 'sessionId'), keep: true }
    : undefined;
  const options = { format: 'clixml', captureStreams: false, parameterCount } as const;
  return { kind: 'inline', script, session, input: { cliXml }, options };
}
