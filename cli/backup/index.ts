// Writes a gateway's stored state into one file, and restores it only from a file that is whole.
export { backUp } from './backup.ts';
export { Contents } from './contents.ts';
export { restore } from './restore.ts';
