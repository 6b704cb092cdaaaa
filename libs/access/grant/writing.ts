import type { ParameterRule } from '../../../contracts/index.ts';
import type { Command } from './commands.ts';
import { fold, foldedSet, words } from './names.ts';

const readingVerbs = foldedSet(
  words(
    'Get Find Search Select Test Measure Compare ConvertFrom ConvertTo Resolve Read Group Sort Where Wait Watch',
  ),
);

/** In PowerShell's own modules these work on the pipeline. Elsewhere they format volumes and join domains. */
const pipelineVerbs = foldedSet(words('Convert Format Split Join Write Out Import'));

/** Built-in commands that change nothing outside the script, whatever their verb or their -WhatIf suggests. */
const harmless = foldedSet(
  words(`ForEach-Object Tee-Object New-Object New-TimeSpan New-Guid Add-Member Start-Sleep Set-StrictMode
    Set-Location Push-Location Pop-Location Invoke-WebRequest Invoke-RestMethod`),
);

/** A job has only its starter's rights, and these reach only the caller's own. */
const jobCommands = foldedSet(
  words('Start-ScriptSession Receive-ScriptSession Stop-ScriptSession Remove-ScriptSession'),
);

const fileWritingParameter =
  /^(out(put)?|destination|log|export|save)(file|path|folder|directory)\w*$|^destination$/i;

/** Whether a command can change something. What is not known to only read does. */
export function writes({ name, module, builtIn, details }: Command): boolean {
  if (module && !builtIn && !details) return true;
  if (builtIn && (harmless.has(fold(name)) || jobCommands.has(fold(name)))) return false;
  const verb = fold(/^(\w+)-/.exec(name)?.[1] ?? '');
  return (
    details?.shouldProcess === true ||
    !(readingVerbs.has(verb) || (builtIn === true && pipelineVerbs.has(verb)))
  );
}

/** The parameters by which a command that reads would write after all. */
export function writingParameterRules({ name: command, builtIn, details }: Command): ParameterRule[] {
  const advice = 'It would write. Return the output instead.';
  return (details?.parameters ?? []).flatMap(({ name: parameter, aliases = [] }): ParameterRule[] => {
    const isWebCall = builtIn && command.startsWith('Invoke-');
    if (isWebCall && parameter === 'Method')
      return [
        {
          command,
          parameter,
          allowed: words('Default Get Head Options'),
          advice: 'Use GET, HEAD or OPTIONS.',
        },
      ];
    const writesFile =
      [parameter, ...aliases].some((spelling) => fileWritingParameter.test(spelling)) ||
      (command === 'Tee-Object' && parameter.endsWith('Path')) ||
      (isWebCall && parameter === 'CustomMethod');
    return writesFile ? [{ command, parameter, allowed: [], advice }] : [];
  });
}
