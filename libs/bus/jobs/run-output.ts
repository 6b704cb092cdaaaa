import type { JobRecord, RunOutput } from '../../../contracts/index.ts';

/** What a direct call would have answered. Progress has no place in that. */
export function runOutputOf(records: JobRecord[]): RunOutput {
  const run: RunOutput = { output: [], errors: [], records: [] };
  for (const record of records) {
    if (record.stream === 'output') run.output.push(record.value);
    else if (record.stream === 'error') {
      run.errors.push(record.error);
      run.errorPositions ??= [];
      run.errorPositions.push({ output: run.output.length, records: run.records.length });
    } else if (record.stream !== 'progress') {
      const { stream, message, display } = record;
      run.records.push({ stream, message, position: run.output.length, display });
    }
  }
  return run;
}
