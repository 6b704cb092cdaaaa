// A container's health check, since the image has no curl: exits 0 when the service beside it is ready.
import { get } from 'node:http';

const port = process.env.PWSHGATE_MONITORING_PORT ?? 9464;

get({ host: '127.0.0.1', port, path: '/readyz', agent: false }, (response) => {
  process.exitCode = response.statusCode === 200 ? 0 : 1;
  response.pipe(process.stdout);
}).on('error', (error) => {
  console.error(error.message);
  process.exitCode = 1;
});
