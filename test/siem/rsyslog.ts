import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { dirname, join } from 'node:path';
import { endingWithParent } from '../../cli/dev/parent-death.ts';
import { holdPort } from '../../cli/dev/ports.ts';
import { cacheEntry, findProgram } from '../../libs/base/programs/index.ts';
import { startProcess, tempFolder, until, writeFiles } from '../support/index.ts';

const parsed = [
  'protocol-version',
  'syslogfacility-text',
  'syslogseverity-text',
  'app-name',
  'msgid',
  'inputname',
];

function fetchedModules(program) {
  const root = cacheEntry('rsyslogd');
  if (!program.startsWith(root)) return [];
  const module = readdirSync(root, { recursive: true, encoding: 'utf8' }).find((file) =>
    file.endsWith('/imtcp.so'),
  );
  return ['-M', `${dirname(join(root, module))}/`];
}

/** Listens on TCP, for lines only, and on TLS with client certificates. It writes down what it made of each message. */
export async function startRsyslog({ caFile, server }) {
  const program = findProgram('rsyslogd');
  if (!program) throw new Error('rsyslogd is not on PATH and could not be fetched.');
  const cwd = tempFolder();
  const ports = await Promise.all([holdPort(0), holdPort(0), holdPort(0)]);
  await Promise.all(ports.map(({ release }) => release()));
  const [tcp, tls, lines] = ports.map(({ port }) => port);
  const output = join(cwd, 'received');
  writeFiles(cwd, {
    'rsyslog.conf': `
      global(workDirectory="${cwd}" defaultNetstreamDriverCAFile="${caFile}"
        defaultNetstreamDriverCertFile="${server.certFile}" defaultNetstreamDriverKeyFile="${server.keyFile}")
      module(load="imtcp")
      input(type="imtcp" name="tcp" address="127.0.0.1" port="${tcp}" ruleset="audit")
      input(type="imtcp" name="lines" address="127.0.0.1" port="${lines}" ruleset="audit" supportOctetCountedFraming="off")
      input(type="imtcp" name="tls" address="127.0.0.1" port="${tls}" ruleset="audit"
        streamDriver.name="ossl" streamDriver.mode="1" streamDriver.authMode="x509/certvalid")
      template(name="parts" type="list" option.jsonf="on") {
        ${parsed.map((name) => `property(outname="${name}" name="${name}" format="jsonf")`).join('\n')}
        property(outname="time" name="timereported" dateFormat="rfc3339" format="jsonf")
        property(outname="msg" name="msg" format="jsonf")
      }
      ruleset(name="audit") { action(type="omfile" file="${output}" template="parts") }
    `,
  });
  const options = ['-n', '-f', join(cwd, 'rsyslog.conf'), '-i', 'NONE', ...fetchedModules(program)];
  const [file, ...args] = [...endingWithParent(), program, ...options];
  const launch = async () => {
    const running = startProcess(file, args, { cwd });
    for (const port of [tcp, tls, lines]) {
      await until('rsyslog', async () => {
        const socket = connect(port, '127.0.0.1');
        await once(socket, 'connect');
        return socket.destroy();
      });
    }
    return running;
  };
  let running = await launch();
  return {
    tcpUrl: `tcp://127.0.0.1:${tcp}`,
    linesUrl: `tcp://127.0.0.1:${lines}`,
    tlsUrl: `tls://127.0.0.1:${tls}`,
    received: () =>
      (existsSync(output) ? readFileSync(output, 'utf8') : '')
        .split('\n')
        .slice(0, -1)
        .map((line) => JSON.parse(line)),
    pause: () => process.kill(running.pid, 'SIGSTOP'),
    stop: () => running.stop('SIGKILL'),
    async start() {
      running = await launch();
    },
  };
}
