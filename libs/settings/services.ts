import type { ServiceSettings, Settings } from '../../contracts/index.ts';
import type { Path, Report } from '../base/yaml-file/index.ts';

/** SOAP runs inline scripts too, so what it does not set itself must not be a way around remoting's limits. */
export function withSoapDefaults(services: Settings['services']): Settings['services'] {
  const { remoting, soap } = services;
  const { users, roles } = soap.users || soap.roles ? soap : remoting;
  const { profile = remoting.profile, allowedCommands = remoting.allowedCommands } = soap;
  const held = Object.entries({ users, roles, profile, allowedCommands }).filter(
    ([, value]) => value !== undefined,
  );
  return { ...services, soap: { ...soap, ...Object.fromEntries(held) } };
}

export function warnAboutOrigins({ cors }: ServiceSettings, at: Path, report: Report): void {
  cors?.origins?.forEach((origin, index) => {
    if (
      origin === '*' ||
      (URL.canParse(origin) && new URL(origin).origin === origin && !origin.includes('*'))
    )
      return;
    const advice =
      'Write * alone, or a scheme, host and port as a browser sends them, such as https://app.example.';
    report.warn([...at, 'origins', index], `This CORS origin matches no request. ${advice}`);
  });
}
