import { Document, type Node } from 'yaml';
import type { Fault } from '../../../contracts/index.ts';
import {
  type Finding,
  type Path,
  type Place,
  Report,
  type Schema,
  shapeDocument,
  type YamlDocument,
} from '../../base/yaml-file/index.ts';

/** A request has no lines, so the place of a value is its field. */
export class FieldReport extends Report {
  constructor(private readonly holder: Path) {
    super({ file: '', line: 0 });
  }

  override placeOf(path: Path): Place {
    const parts = [...this.holder, ...path].map((part) =>
      typeof part === 'number' ? `[${part}]` : `.${part.slice(0, 64)}`,
    );
    return { file: parts.join('').replace(/^\./, ''), line: 0 };
  }

  override error(path: Path, message: string): void {
    // JSON has its own quotes.
    super.error(path, message.replace(/ Put (it in single quotes|a line of ---).*/, ''), this.placeOf(path));
  }
}

/** The findings of one severity, as the admin API reports them. */
export function faultsOf(findings: Finding[], severity: Finding['severity']): Fault[] {
  return findings.flatMap((finding) =>
    finding.severity === severity ? [{ field: finding.file, message: finding.message }] : [],
  );
}

/** Wraps parsed JSON, so that the code that checks a YAML document can check it. */
export function documentOf(value: unknown, start: Place): YamlDocument {
  const root = new Document(value, { aliasDuplicateObjects: false }).contents as Node;
  return { root, text: '', start, broken: false, aliases: new Map(), placeAt: () => start };
}

/** Reads a body that is no item. What does not fit the schema is reported and left out. */
export function readRequestValue<T>(
  value: unknown,
  properties: Record<keyof T, Schema>,
): { fields: Partial<T>; report: Report } {
  const report = new FieldReport([]);
  const schema: Schema = { type: 'object', additionalProperties: false, properties };
  const fields = shapeDocument(documentOf(value, report.placeOf([])), schema, report, () => false);
  return { fields: (fields ?? {}) as Partial<T>, report };
}
