// Reads and writes JEA's .psrc and .pssc files as data, running none of them, and warns of what they give
// away.
export { someOf } from './advice.ts';
export { DataFiles, type DataParser, unansweredMs } from './data-files.ts';
export type { Word } from './data-reader.ts';
export { formatCommandEntry, formatRoleFile, literal, withMarkIfNeeded } from './format.ts';
export { fileReaders, fileWriters } from './known-commands.ts';
export { type MergePart, plainRole, warnAboutMerge } from './merge-advice.ts';
export { ModuleRoles } from './module-roles.ts';
export { emptySetup, type Role, type RoleFile, readRoleFile } from './role-file.ts';
export { type Granted, readSessionFile } from './session-file.ts';
export { commandKeys } from './visible-commands.ts';
export { isForeignPath, isWindowsCommand, isWindowsModule } from './windows.ts';
