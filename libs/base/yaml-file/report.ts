import { type Finding, isError, type Place } from './finding.ts';
import { mask } from './wording.ts';

/** The way to a value in a document: field names and list positions. */
export type Path = readonly (string | number)[];

/** Knows where each value of one document came from, and collects what is wrong with them. */
export class Report {
  readonly findings: Finding[] = [];
  readonly #places = new Map<string, Place>();
  readonly #faulty = new Set<string>();
  readonly #start: Place;

  constructor(start: Place) {
    this.#start = start;
  }

  get failed(): boolean {
    return this.findings.some(isError);
  }

  locate(path: Path, place: Place): void {
    this.#places.set(keyOf(path), place);
  }

  /** A value that was never written, such as a default, has the place of what holds it. */
  placeOf(path: Path): Place {
    return this.#places.get(keyOf(path)) ?? (path.length > 0 ? this.placeOf(path.slice(0, -1)) : this.#start);
  }

  isWritten(path: Path): boolean {
    return this.#places.has(keyOf(path));
  }

  /** Whether the value, or one inside it, has an error already. A second one would be noise. */
  isFaulty(path: Path): boolean {
    return this.#faulty.has(keyOf(path));
  }

  error(path: Path, message: string, place: Place = this.placeOf(path)): void {
    for (let length = 0; length <= path.length; length++) this.#faulty.add(keyOf(path.slice(0, length)));
    this.findings.push({ severity: 'error', ...place, message });
  }

  warn(path: Path, message: string): void {
    this.findings.push({ severity: 'warning', ...this.placeOf(path), message });
  }
}

function keyOf(path: Path): string {
  return path.join('\0');
}

/** How a message names a value: `limits.timeoutSeconds`, or `An entry of modules`. */
export function labelOf(path: Path): string {
  const fields = path.flatMap((part) => (typeof part === 'string' ? [mask(part)] : [])).join('.');
  if (fields === '') return 'The document';
  return typeof path.at(-1) === 'number' ? `An entry of ${fields}` : fields;
}
