export { customRoot, isAbsolute, mediaSegments, PathEscape, segmentsOf, stagingPrefix } from './paths.ts';
export { mediaRoot, notMoved, serviceOf, type TransferService } from './services.ts';
