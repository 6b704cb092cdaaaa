// Generates the credentials and server configuration of a production deployment, for deploy/setup.js.
export { setupCommand } from './command.ts';
