import type { SandboxRules } from '../../contracts/index.ts';
import { hostEntryText, readHostEntry } from '../base/addresses/index.ts';
import { labelOf, type Path, type Report } from '../base/yaml-file/index.ts';

/** The hosts of the sandbox at `at`, each once and in one spelling. An empty list is left out. */
export function resolveHosts(
  { hosts = [], network }: SandboxRules,
  at: Path,
  report: Report,
): Pick<SandboxRules, 'hosts'> {
  if (hosts.length === 0) return {};
  if (network)
    report.error(
      [...at, 'hosts'],
      'network: true opens every address, so hosts would limit nothing. Remove one of the two.',
    );
  const entries = hosts.flatMap((written, index) => {
    const entry = readHostEntry(written);
    if (typeof entry !== 'string') return hostEntryText(entry);
    const place = [...at, 'hosts', index];
    report.error(place, `${labelOf(place)} cannot be used. ${entry}`);
    return [];
  });
  return { hosts: [...new Set(entries)] };
}
