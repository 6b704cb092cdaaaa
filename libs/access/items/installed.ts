import { existsSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import type { Catalogue } from '../../../contracts/index.ts';
import { CommandIndex, fold, hasWildcard, namesCommand } from '../grant/index.ts';
import type { Installation } from './installation.ts';

/** Answers what validation asks of a pool. A program's path is looked for on this machine. */
export function installedIn(catalogue: Catalogue): Installation {
  const commands = new CommandIndex(catalogue);
  const hasCommand = (name: string): boolean =>
    commands.resolve(name).module !== undefined ||
    commands.isProgram(name) ||
    (isAbsolute(name) && existsSync(name));
  const all = [...commands.all(), ...catalogue.programs.map((name) => ({ name }))];
  return {
    hasCommand,
    hasMatch: (entry) =>
      hasCommand(entry) || (hasWildcard(entry) && all.some((one) => namesCommand(entry, one))),
    hasModule: (name) => catalogue.modules.some((module) => fold(module.name) === fold(name)),
  };
}
