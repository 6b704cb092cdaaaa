/** Stands in for a service's log, and keeps each line as JSON text. */
export function keptLog() {
  const lines: string[] = [];
  const keep = (fields, message) => void lines.push(JSON.stringify({ ...fields, message }));
  return { lines, info: keep, warn: keep };
}
