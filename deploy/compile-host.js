// Fills the cache while the image is built, so that a container starts sooner and needs no writable root.
import { prepareInstallation } from '../dist/libs/pwsh/workers/installation.js';

await prepareInstallation();
