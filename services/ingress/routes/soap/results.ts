import { buffer } from 'node:stream/consumers';
import { ProblemError, problem, type RunOutput } from '../../../../contracts/index.ts';
import type { Answer } from '../../calls/call.ts';
import type { Download } from '../../calls/transfers.ts';
import { reject } from '../../http/reject.ts';
import { consoleBody, runBody } from '../spe/run-body.ts';
import type { SoapCall } from './operations.ts';
import { variableNames } from './requested-operation.ts';
import { textElement, xmlText } from './xml.ts';

function nameValues(run: RunOutput, names: string[]): string {
  const text = consoleBody(run);
  const pair = (name: string, value: string): string =>
    `<NameValue>${textElement('Name', name)}${textElement('Value', value)}</NameValue>`;
  const variables = (run.variables ?? []).map((value, index) => pair(names[index] ?? '', value));
  return (text && pair('output', text)) + variables.join('');
}

/** The content of the result element. Undefined when nothing was done. */
export function resultOf(
  { operation, given }: SoapCall,
  answer: Answer,
  requestId: string,
): string | undefined {
  const { output, sessions, stored } = answer;
  if (sessions) return sessions.length > 0 ? 'removed' : 'not found';
  if (stored) return 'true';
  if (!output) return undefined;
  if (operation === 'ExecuteScript') return nameValues(output, variableNames(given.returnVariables));
  return xmlText(
    runBody(output, { format: 'clixml', structuredErrors: false, captureStreams: false }, requestId),
  );
}

/** An envelope is built whole, so a download is held to the size of a request. */
export async function base64Of({ size, content }: Download, maxBytes: number): Promise<string> {
  if (size > maxBytes) {
    content.destroy();
    reject(
      'body-too-large',
      `The file is larger than ${maxBytes} bytes (limits.maxBodyBytes). Use the media route.`,
    );
  }
  const bytes = await buffer(content).catch(() => undefined);
  if (bytes?.length === size) return bytes.toString('base64');
  throw new ProblemError(problem('unavailable', 'The download broke off.'));
}
