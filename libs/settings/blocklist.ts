import { type CommandList, commandList } from '../../contracts/index.ts';
import { type Path, quote, type Report } from '../base/yaml-file/index.ts';
import type { Reference } from './origin.ts';

function describeFault(name: string): string | undefined {
  if (/^([a-z]:|\\\\|\.\\|%\w+%|~|\$)/i.test(name))
    return 'Name a program alone, or by its full path on this system. ~ and variables are not expanded.';
  if (name.includes('/')) {
    if (/[,;]/.test(name)) return 'Give each command an entry of its own.';
    if (/[*?]/.test(name) && name.startsWith('/')) return 'A path takes no wildcards.';
    return name.startsWith('/')
      ? undefined
      : "Write Module\\Name with a backslash, or a program's full path.";
  }
  if (/[\u2010-\u2015\u2212]/.test(name)) return 'Its dash is not a plain hyphen. Type it again.';
  if (/\\.*\\|^\\|\\$/.test(name)) return 'Write Module\\Name with one backslash.';
  if (/^\^|\$$|-\.[*+]|[|(){}]/.test(name))
    return 'It takes the wildcards * and ?, but no regular expression.';
  if (/["'‘’“”]/.test(name)) return 'Its quotes are part of the name.';
  return /\.(exe|cmd|bat|com)$/i.test(name) ? 'Programs on this system have no such ending.' : undefined;
}

/** Takes the list as it was written. Returns the entries that should match something that is installed. */
export function checkBlocklist(list: CommandList | undefined, at: Path, report: Report): Reference[] {
  return [list ?? []].flat().flatMap((entry, index) =>
    commandList(entry).flatMap((name): Reference[] => {
      const path = [...at, index];
      const fault = describeFault(name);
      // Two names in one entry would block neither.
      if (!name.includes('/') && /[\s,;]/.test(name))
        report.error(path, `${quote(name)} blocks nothing. Give each command an entry of its own.`);
      else if (fault) report.warn(path, `${quote(name)} blocks nothing. ${fault}`);
      else return [{ type: 'blockedCommand', name, place: report.placeOf(path) }];
      return [];
    }),
  );
}
