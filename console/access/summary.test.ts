import { expect, test } from 'vitest';
import { summaryOf } from './summary.ts';

test.each([
  ['<#\n.SYNOPSIS\nUnlocks an account.\n.PARAMETER Name\nWhose.\n#>\nparam($Name)', 'Unlocks an account.'],
  ['#Requires -Version 7\r\n\r\n<# .synopsis\r\n  Two\r\n  lines. #>\r\n1', 'Two lines.'],
  ['# .SYNOPSIS\n# In line comments.\n# .NOTES\n# No.\n1', 'In line comments.'],
  ['function f {\n<#\n.SYNOPSIS\nOf the function.\n#>\n}', 'described'],
  ['<#\n.SYNOPSIS\n#>\n1', 'described'],
  ['#'.repeat(100_000), 'described'],
])('the summary of script %#', (body, summary) => {
  expect(summaryOf({ kind: 'Script', name: 'a', description: 'described', body })).toBe(summary);
});
