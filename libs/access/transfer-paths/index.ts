// Splits the path of an upload or a download into names, and refuses one that could leave its root.
export { endpointOf, mediaRoot, notMoved, type TransferEndpoint } from './endpoints.ts';
export { customRoot, isAbsolute, mediaSegments, PathEscape, segmentsOf, stagingPrefix } from './paths.ts';
