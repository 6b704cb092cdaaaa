import type { RunOutput, StreamRecord } from '../../../../contracts/index.ts';
import { oneLine } from '../../http/caller-text.ts';
import { structuredError } from '../../http/structured-error.ts';
import { cliXmlDocument, errorElement, recordElement, recordTypes } from './clixml-records.ts';
import type { Presentation } from './options.ts';

/** A run's output, records and errors in one of the inline route's three formats. */
export function runBody(run: RunOutput, shown: Presentation, requestId: string): string {
  const { output, errors } = run;
  const records = shown.captureStreams ? run.records : [];
  switch (shown.format) {
    case 'clixml':
      return cliXmlDocument(interleave(output, records, recordElement).concat(errors.map(errorElement)));
    case 'raw': {
      const messages = cliXmlDocument(records.map(recordElement).concat(errors.map(errorElement)));
      return output.join('') + (messages && `<#messages#>${messages}`);
    }
    case 'json': {
      const listed = errors.map((error) =>
        shown.structuredErrors ? structuredError(error, requestId) : error.message,
      );
      return `{"output":[${interleave(output, records, recordJson).join(',')}],"errors":${JSON.stringify(listed)}}`;
    }
  }
}

/** A stored script's console text, and then one line for each error. */
export function consoleBody({ output, errors }: RunOutput): string {
  const text = output.join('');
  if (errors.length === 0) return text;
  const lineEnd = text === '' || text.endsWith('\n') ? '' : '\n';
  return text + lineEnd + errors.map((error) => `${oneLine(error.message)}\n`).join('');
}

function recordJson({ stream, message }: StreamRecord): string {
  return JSON.stringify({ RecordType: recordTypes[stream], Message: message });
}

/** Puts each record at its position. The output keeps its order, since later CliXml refers to earlier. */
function interleave(
  output: string[],
  records: StreamRecord[],
  write: (record: StreamRecord, index: number) => string,
): string[] {
  if (records.length === 0) return output;
  const merged: string[] = [];
  let taken = 0;
  for (const [index, record] of records.entries()) {
    while (taken < Math.min(record.position, output.length)) merged.push(output[taken++] as string);
    merged.push(write(record, index));
  }
  return merged.concat(output.slice(taken));
}
