export { setupCommand } from './command.ts';
