export { mediaRoot, notMoved, serviceOf, type TransferService } from './endpoints.ts';
export { customRoot, isAbsolute, mediaSegments, PathEscape, segmentsOf, stagingPrefix } from './paths.ts';
