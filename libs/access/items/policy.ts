import { auditLevels, commandList, type PolicyItem } from '../../../contracts/index.ts';
import { didYouMean, type Path, quote, type Report } from '../../base/yaml-file/index.ts';
import { type Reference, resolveSandbox } from '../../settings/index.ts';
import type { ItemContext } from './loaded.ts';
import { referToScripts } from './script.ts';

export function finishPolicy(policy: PolicyItem, context: ItemContext): void {
  const { report, references } = context;
  const refer = (type: Reference['type'], name: string, at: Path): void => {
    references.push({ type, name, place: report.placeOf(at) });
  };
  policy.auditLevel = readAuditLevel(policy.auditLevel, report);
  finishSandbox(policy, context);
  for (const [index, name] of policy.capabilities.entries())
    refer('capability', name, ['capabilities', index]);
  for (const [index, name] of policy.secrets?.entries() ?? []) refer('secret', name, ['secrets', index]);
  // A release without secrets can still read such a policy.
  if (policy.secrets?.length === 0) delete policy.secrets;

  for (const [index, entry] of [policy.allowedCommands ?? []].flat().entries()) {
    const at = ['allowedCommands', index];
    for (const name of commandList(entry)) {
      if (name.includes('/') || !/[\s,;*]/.test(name)) refer('command', name, at);
      else
        report.warn(
          at,
          `${quote(name)} allows nothing. Give each command an entry of its own, without wildcards.`,
        );
    }
  }
  if (policy.allowedCommands) policy.allowedCommands = commandList(policy.allowedCommands);
  warnAboutFullLanguage(policy, report);

  for (const [index, name] of policy.modules.entries()) refer('module', name, ['modules', index]);
  referToScripts(policy.approvedScripts, 'script', 'approvedScripts', context);
}

export function finishSandbox(
  item: Pick<PolicyItem, 'sandbox'>,
  { report, locate, references }: ItemContext,
): void {
  if (item.sandbox) item.sandbox = resolveSandbox(item.sandbox, locate, report);
  const writable = typeof item.sandbox === 'object' ? item.sandbox.write : [];
  for (const [index, name] of writable.entries())
    references.push({ type: 'writablePath', name, place: report.placeOf(['sandbox', 'write', index]) });
}

export function readAuditLevel(written: string, report: Report): string {
  const level = auditLevels.find((known) => known.toLowerCase() === written.trim().toLowerCase());
  if (level) return level;
  const fault = `auditLevel ${quote(written)} is not one of ${auditLevels.join(', ')}, so it counts as Violations.`;
  report.warn(['auditLevel'], fault + didYouMean(written, auditLevels));
  return 'Violations';
}

function warnAboutFullLanguage({ fullLanguage, allowedCommands }: PolicyItem, report: Report): void {
  if (!fullLanguage || !allowedCommands) return;
  const advisory =
    'Under fullLanguage an allowlist is advisory: it is checked, but .NET calls get around it.';
  const empty = 'allowedCommands is empty, so it grants no command. Remove it to allow every command.';
  report.warn(['allowedCommands'], allowedCommands.length > 0 ? advisory : `${empty} ${advisory}`);
}
