export { endpointOf, mediaRoot, notMoved, type TransferEndpoint } from './endpoints.ts';
export { customRoot, isAbsolute, mediaSegments, PathEscape, segmentsOf, stagingPrefix } from './paths.ts';
