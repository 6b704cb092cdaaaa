export { backUp } from './backup.ts';
export { Contents } from './contents.ts';
export { restore } from './restore.ts';
