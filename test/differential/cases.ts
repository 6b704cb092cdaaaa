import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';

export interface Case {
  group: string;
  name: string;
  /** Names the stored script, and its folders. */
  id: string;
  /** `<folder>` in it, and in `files`, is an empty folder that it may write to. */
  script: string;
  /** The arguments, as a request has them. */
  json: string;
  /** The same as PowerShell text, where JSON cannot say them to plain pwsh. */
  typed?: string;
  /** Included beside the script. */
  files: Record<string, string>;
  /** ConstrainedLanguage cannot run it. */
  fullLanguage?: boolean;
  /** The typed route takes only the names in its schema. */
  notTyped?: boolean;
  /** It writes straight to the screen, as a prompt does, so what it shows there is not compared. */
  hostOnly?: boolean;
  /** What the gateway gives instead, and the words under which the manual lists that. */
  differs?: { see: string };
}

const rows = "(ConvertFrom-Csv 'Name,Size', 'leeds,4', 'york,12')";

export function readCases(workFolder: string): Case[] {
  return ['parameters', 'files', 'host', 'streams', 'modules'].flatMap((group) => {
    const table = parse(readFileSync(join(import.meta.dirname, 'cases', `${group}.yaml`), 'utf8'));
    return Object.entries(table).map(([name, written], index) => {
      const id = `${group}-${index}`;
      const text = JSON.stringify(written)
        .replaceAll('<folder>', join(workFolder, id))
        .replaceAll('<rows>', rows);
      const { arguments: given = {}, ...fields } = JSON.parse(text);
      return { group, name, id, json: JSON.stringify(given), files: {}, ...fields };
    });
  });
}
