export { isDefinedBy } from './advice.ts';
export { DataFiles, type DataParser, unansweredMs } from './data-files.ts';
export { type MergePart, plainRole, warnAboutMerge } from './merge-advice.ts';
export { ModuleRoles } from './module-roles.ts';
export { type Role, type RoleFile, readRoleFile } from './role-file.ts';
export { isWindowsCommand, isWindowsModule } from './windows.ts';
