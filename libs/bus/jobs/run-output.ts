import type { JobRecord, RunOutput } from '../../../contracts/index.ts';

/** What a direct call would have answered. Progress has no place in that. */
export function runOutputOf(records: JobRecord[]): RunOutput {
  const run: RunOutput = { output: [], errors: [], records: [] };
  for (const record of records) {
    if (record.stream === 'output') run.output.push(record.value);
    else if (record.stream === 'error') run.errors.push(record.error);
    else if (record.stream !== 'progress')
      run.records.push({ stream: record.stream, message: record.message, position: run.output.length });
  }
  return run;
}
