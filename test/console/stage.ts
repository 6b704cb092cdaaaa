import { startIssuer } from '../logins/issuer.ts';
import { signIn } from '../logins/sign-in-issuer.ts';
import { startGateway, until } from '../support/index.ts';

export type Stage = Awaited<ReturnType<typeof startStage>>;

/** A gateway and a real provider. As `localhost` the gateway is another site than the provider, as in production. */
export async function startStage({ items, people }) {
  const issuer = await startIssuer();
  const identityProviders = [{ issuer: issuer.url, audience: 'pwshgate', signIn }];
  const gateway = await startGateway({ items, settings: { identityProviders } });
  const url = gateway.url.replace('127.0.0.1', 'localhost');
  issuer.welcome(url, people);
  const firstPassword = () =>
    until('the first password', () => /the password (\w+)/.exec(gateway.log())?.[1]);
  async function stop() {
    issuer.stop();
    await gateway.stop();
  }
  return { gateway, issuer, url, firstPassword, stop };
}
