import { spawnSync } from 'node:child_process';
import { findOnPath } from '../../libs/base/programs/index.ts';

/** A command prefix that has Linux end a server when we are killed. setpriv execs, so it stays our child. */
export function endingWithParent(): string[] {
  const setpriv = findOnPath('setpriv') ?? findOnPath('setpriv', '/usr/bin:/bin');
  const option = ['--pdeathsig', 'TERM'];
  const works = setpriv && spawnSync(setpriv, [...option, setpriv, '--version']).status === 0;
  return works ? [setpriv, ...option] : [];
}
