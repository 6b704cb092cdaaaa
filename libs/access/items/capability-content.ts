import type { RoleCapabilityItem } from '../../../contracts/index.ts';
import type { Report } from '../../base/yaml-file/index.ts';
import { type DataFiles, type RoleFile, readRoleFile } from '../role-files/index.ts';
import { describeExcess } from './read-item.ts';

/** Gives a capability the rules of its `content`. That lies in no folder, so it can load nothing by path. */
export async function readCapabilityContent(
  item: RoleCapabilityItem,
  report: Report,
  dataFiles: DataFiles,
): Promise<(RoleFile & { unanswered?: boolean }) | undefined> {
  if (item.content === undefined || report.isFaulty(['content'])) return undefined;
  const document = await dataFiles.parse(
    item.content.replace(/^\ufeff/, '').replace(/\r\n?/g, '\n'),
    report.placeOf(['content']).file,
  );
  const file = readRoleFile(document, false);
  for (const { severity, line, message } of file.findings)
    report[severity === 'error' ? 'error' : 'warn'](['content'], `Line ${line} of content: ${message}`);
  item.rules = file.role?.rules;
  const fault = file.role
    ? describeExcess(item)
    : !report.isFaulty(['content']) && 'content is not a hashtable.';
  if (fault) report.error(['content'], fault);
  return { ...file, unanswered: document.unanswered };
}
