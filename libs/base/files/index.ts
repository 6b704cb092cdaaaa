export { createFile } from './create-file.ts';
export { ancestorsOf, isWithin, realPath, realPaths } from './paths.ts';
