export { Dev, type DevOptions } from './dev.ts';
export { type ChildName, type DevState, readState } from './state-file.ts';
