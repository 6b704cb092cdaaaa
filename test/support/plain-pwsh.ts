import { prepareInstallation } from '../../libs/pwsh/workers/installation.ts';

const [file, ...before] = (await prepareInstallation()).command;

/** The file and arguments that start PowerShell with no gateway around it, precompiled if there is such a copy. */
export function plainPwsh(...args: string[]): [string, string[]] {
  return [file as string, [...before, '-NoProfile', ...args]];
}
