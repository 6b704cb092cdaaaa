import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { keyItem, tempFolder } from '../support/index.ts';

export const marks = tempFolder();
const policy = (name: string, fields: object) =>
  `${JSON.stringify({ kind: 'Policy', name, auditLevel: 'Standard', ...fields })}\n`;
const member = (name: string, fields: object) => policy(name, fields) + keyItem(name, { policy: name });

export const items = [
  member('a', { fullLanguage: true }),
  keyItem('b', { policy: 'a' }),
  member('plain', {
    allowedCommands: ['Set-Location', 'Get-Location', 'Read-Host', 'Start-Sleep', 'Get-Item', 'Add-Member'],
  }),
  member('formatter', {
    allowedCommands: [
      'Get-Item',
      'Select-Object',
      'Format-Table',
      'Format-List',
      'Format-Wide',
      'Pause',
      'Read-Host',
    ],
  }),
  member('one-second', { allowedCommands: ['Start-Sleep'], timeoutSeconds: 1 }),
  member('two-seconds', { allowedCommands: ['Start-Sleep'], timeoutSeconds: 2.9 }),
  keyItem('counted', { policy: 'writer', requestLimit: 9, throttleWindow: 3600 }),
  member('writer', {
    allowedCommands: ['Add-Content', 'Start-Sleep', 'Test-Path'],
    sandbox: { write: [marks] },
  }),
  member('trespasser', {
    allowedCommands: ['Add-Content', 'Start-Sleep', 'ForEach-Object'],
    sandbox: { write: [marks] },
  }),
  member('elsewhere', { pool: 'nobody' }),
].join('');

export const linesOf = (name: string) =>
  existsSync(join(marks, name)) ? readFileSync(join(marks, name), 'utf8').split('\n').slice(0, -1) : [];
export const mark = (name: string) => `Add-Content '${join(marks, name)}' ran`;
