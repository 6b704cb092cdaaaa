// Compares and resolves paths, and creates a file without overwriting one.
export { createFile } from './create-file.ts';
export { ancestorsOf, isWithin, realPath, realPaths } from './paths.ts';
