export interface Place {
  /** A file, or the name of an environment variable. */
  file: string;
  /** From 1. It is 0 where there are no lines: a variable, or a path that cannot be read. */
  line: number;
  column?: number;
}

/** Findings go to logs and to the audit, so a message never holds a secret or a line of the source. */
export interface Finding extends Place {
  severity: 'error' | 'warning';
  message: string;
}

export function isError(finding: Finding): boolean {
  return finding.severity === 'error';
}

/** One line, in the form that editors and CI systems link to the source. */
export function formatFinding({ severity, file, line, column, message }: Finding): string {
  const place = [file, ...(line > 0 ? [line, column] : [])].filter((part) => part !== undefined).join(':');
  return `${place}: ${severity}: ${message}`.replace(
    /[\p{Cc}\p{Zl}\p{Zp}]/gu,
    (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

const { compare } = new Intl.Collator('en');

export function sortFindings(findings: Finding[]): Finding[] {
  return findings.toSorted(
    (a, b) => compare(a.file, b.file) || a.line - b.line || (a.column ?? 0) - (b.column ?? 0),
  );
}
