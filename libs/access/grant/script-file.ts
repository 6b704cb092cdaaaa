import type { ScriptFile, ScriptItem } from '../../../contracts/index.ts';

/** Leaves room for the ending in a file system's 255 bytes. */
const maxStemLength = 60;

/** The last part of a script's name, as the name of a .ps1 file. */
export function defaultFileName(scriptName: string): string {
  const stem = (scriptName.split(/[\\/]/).at(-1) ?? '').replace(/\.ps1$/i, '').replace(/\p{Cc}/gu, '_');
  return `${[...stem].slice(0, maxStemLength).join('') || 'script'}.ps1`;
}

export function scriptFileOf({ name, fileName, folder, includedFiles = [] }: ScriptItem): ScriptFile {
  return { name: fileName ?? defaultFileName(name), ...(folder && { folder }), files: includedFiles };
}
