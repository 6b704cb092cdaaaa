// Generates a deployment's secrets and its servers' configuration. docs/operate/production.md explains it.
import { setupCommand } from '../dist/cli/deployment/index.js';

try {
  setupCommand().parse();
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
