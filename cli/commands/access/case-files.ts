import { dirname, resolve } from 'node:path';
import type { AccessCase, AccessCases, AccessQuestion } from '../../../contracts/index.ts';
import { namesSomeone } from '../../../libs/access/explain/index.ts';
import { findItemFiles } from '../../../libs/access/items/index.ts';
import { hostEntryText, readHostEntry } from '../../../libs/base/addresses/index.ts';
import { describeReadError, readSmallTextFile } from '../../../libs/base/text/index.ts';
import {
  checkValue,
  type Finding,
  type Path,
  type Place,
  quote,
  Report,
  readYamlFile,
  schemaNamed,
  shapeDocument,
  sortFindings,
  type YamlDocument,
} from '../../../libs/base/yaml-file/index.ts';

const maxScriptBytes = 16 << 20;

export interface Case extends Pick<AccessCase, 'expect' | 'command' | 'runAs' | 'secrets' | 'hosts'> {
  title: string;
  place: Place;
  question: AccessQuestion;
}

function readScriptFile(file: string, at: Path, report: Report): string | undefined {
  try {
    return readSmallTextFile(
      resolve(dirname(report.placeOf(at).file), file.replaceAll('\\', '/')),
      maxScriptBytes,
    );
  } catch (error) {
    report.error(at, `The file ${quote(file)} cannot be read. ${describeReadError(error)}`);
    return undefined;
  }
}

/** In the spelling that a grant has. */
function readHost(written: string, at: Path, report: Report): string {
  const entry = readHostEntry(written);
  if (typeof entry !== 'string') return hostEntryText(entry);
  report.error(at, `${quote(written)} is no host. ${entry}`);
  return written;
}

function readCase(written: AccessCase, at: Path, report: Report): Case {
  const { name, script, file, stored, expect, command, runAs, secrets, hosts, ...who } = written;
  if (!report.isFaulty(at)) {
    if ([script, file, stored].filter((source) => source !== undefined).length !== 1)
      report.error(at, 'A case needs one of script, file and stored.');
    if (!namesSomeone(who)) report.error(at, 'A case needs its caller: as, or claims.');
    if (command !== undefined && expect !== 'refused')
      report.error([...at, 'command'], 'command goes with "expect: refused".');
    for (const field of ['runAs', 'secrets', 'hosts'] as const)
      if (written[field] !== undefined && expect !== 'allowed')
        report.error([...at, field], `${field} goes with "expect: allowed".`);
    if (runAs !== undefined && stored === undefined)
      report.error([...at, 'runAs'], 'runAs goes with stored.');
  }
  const text = file ? readScriptFile(file, [...at, 'file'], report) : script;
  const what = file ?? stored ?? script?.trim().split('\n')[0]?.slice(0, 60);
  const title = name ?? `${who.as ?? who.user ?? 'claims'}: ${what}`;
  return {
    title,
    place: report.placeOf(at),
    expect,
    command,
    runAs,
    secrets,
    hosts: report.isFaulty(at)
      ? undefined
      : hosts?.map((host, index) => readHost(host, [...at, 'hosts', index], report)),
    question: { ...who, script: text, name: stored },
  };
}

function readDocument(document: YamlDocument, findings: Finding[]): Case[] {
  const report = new Report(document.start);
  const shaped = shapeDocument(document, schemaNamed('AccessCases'), report, (field) => field === 'name');
  if (shaped) checkValue(shaped, 'AccessCases', report);
  const cases = ((shaped as Partial<AccessCases> | undefined)?.cases ?? []).map((one, index) =>
    readCase(one, ['cases', index], report),
  );
  for (const finding of report.findings) findings.push(finding);
  return cases;
}

/** The cases in files and folders. They are fit for use only if no finding is an error. */
export function readCases(paths: string[]): { cases: Case[]; findings: Finding[] } {
  const found = paths.map((path) => findItemFiles(resolve(path)));
  const findings = found.flatMap((one) => one.findings);
  const cases = [...new Set(found.flatMap(({ files }) => files))].flatMap((file) => {
    const parsed = readYamlFile(file);
    findings.push(...parsed.findings);
    if (parsed.documents.length + parsed.findings.length === 0)
      findings.push({ severity: 'warning', file, line: 0, message: 'The file holds no cases.' });
    return parsed.documents.flatMap((document) => (document.broken ? [] : readDocument(document, findings)));
  });
  return { cases, findings: sortFindings(findings) };
}
