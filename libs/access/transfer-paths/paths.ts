import { unescape as percentDecode } from 'node:querystring';
import { ProblemError, problem } from '../../../contracts/index.ts';

/** The root whose paths are absolute. */
export const customRoot = 'custom';
/** Begins the name of an upload that is not whole yet. */
export const stagingPrefix = '.pwshgate-upload-';

const maxPathBytes = 1024;
const maxNameBytes = 255;

/** A path leads where no transfer may go. `reason` is for the audit log. */
export class PathEscape extends ProblemError {
  constructor(
    readonly reason: string,
    detail: string,
  ) {
    super(problem('path-escapes', detail));
  }
}

export const isAbsolute = (path: string): boolean => /^([/\\]|[a-z]:([/\\]|$))/i.test(path);

/** Also in a spelling that only a later reader of the name would decode. */
function climbs(path: string): boolean {
  const decoded = percentDecode(path).normalize('NFKC');
  return (
    /(^|[/\\])\.\.[. ]*([/\\]|$)/.test(path) ||
    (decoded.length < path.length ? climbs(decoded) : /(^|[/\\])\.\.([/\\]|$)/.test(decoded))
  );
}

/** The names along a path with either kind of slash. Throws for one that could lead upward. */
export function segmentsOf(path: string): string[] {
  if (path.includes('\0')) throw new PathEscape('nul', 'The path holds a NUL character.');
  const tooLong = (what: string, limit: number): ProblemError =>
    new ProblemError(problem('bad-request', `${what} is longer than ${limit} bytes.`));
  if (Buffer.byteLength(path) > maxPathBytes) throw tooLong('The path', maxPathBytes);
  if (climbs(path)) throw new PathEscape('dotDot', 'The path leaves its folder by "..".');
  const segments = path.split(/[/\\]/).filter((name) => name !== '' && name !== '.');
  if (segments.some((name) => Buffer.byteLength(name) > maxNameBytes))
    throw tooLong('A name in the path', maxNameBytes);
  return segments;
}

/** SPE's callers may start a media path with the library's place in Sitecore. */
export function mediaSegments(path: string): string[] {
  const segments = segmentsOf(path);
  const isPrefixed = segments.slice(0, 2).join('/').toLowerCase() === 'sitecore/media library';
  return isPrefixed ? segments.slice(2) : segments;
}
