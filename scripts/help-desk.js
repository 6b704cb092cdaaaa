// The help-desk example of npm start: its items, its login, and the API that its script calls.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeHelpDesk, writeHelpDeskLogin } from '../dist/libs/access/items/starter.js';
import { serveDirectory, usualPort } from '../examples/help-desk/directory-api.js';

/** The API runs in this process, so it cannot be left behind. */
export async function startHelpDesk(dataDir, gatewayPort) {
  const { tokenFile, filesWithAddress } = writeHelpDesk(dataDir);
  const login = writeHelpDeskLogin(dataDir);
  const serve = (port) => serveDirectory(tokenFile, port);
  const server = await serve(gatewayPort === usualPort ? 0 : usualPort).catch(() => serve(0));
  server.unref().on('connection', (socket) => socket.unref());
  const { port } = server.address();
  pointAt(port, filesWithAddress, join(dataDir, 'example-directory.port'));
  return { ...login, url: `http://127.0.0.1:${port}` };
}

/** Changes only an address that the template or an earlier start wrote. One that the user wrote stays. */
function pointAt(port, files, lastPortFile) {
  const lastPort = existsSync(lastPortFile) ? Number(readFileSync(lastPortFile, 'utf8')) : usualPort;
  const ours = new RegExp(`\\b127\\.0\\.0\\.1:(${usualPort}|${lastPort})\\b`, 'g');
  for (const file of files) {
    // As bytes, so that an editor's encoding survives.
    const text = readFileSync(file, 'latin1');
    const changed = text.replace(ours, `127.0.0.1:${port}`);
    if (changed !== text) writeFileSync(file, changed, 'latin1');
  }
  writeFileSync(lastPortFile, `${port}\n`);
}
