import { keyItem, secretFor, startGateway } from '../support/index.ts';
import { basic, Client } from './client.ts';

export const password = 'plum-orbit-canvas-71';
export const credentialLine = /The first administrator is admin, with the password (\w+)/g;
export const legacySharedSecret = secretFor('legacy');
const items = `kind: Policy
name: filed
allowedCommands: [Get-Date]
approvedScripts: [approved-in-file]
${keyItem('filed', { policy: 'filed' })}`;

export const outcome = ({ status, json }) => [status, json?.code];
export const fieldsOf = ({ json }) => json.faults.map(({ field }) => field).sort();

/** A gateway with one user in each built-in role. */
export async function startAdministered() {
  const gateway = await startGateway({
    items,
    settings: {
      legacySharedSecret,
      failedLogins: { perAccount: 3 },
      services: { remoting: { roles: ['year', 'in-settings', 'needy'], users: ['f', 'k'] } },
    },
  });
  const [[, firstPassword]] = gateway.log().matchAll(credentialLine);
  const admin = new Client(gateway.url, basic('admin', firstPassword));
  /** The administrator's app token, which costs no slow hash. */
  const robot = await admin.delegate();

  const history = async (query) => (await robot.get(`/v1/history?${query}`)).items;

  async function person(name, roles) {
    await admin.create('Identity', name, { password, roles });
    return new Client(gateway.url, basic(name, password));
  }

  async function keyClient(keyId, secret, user = undefined) {
    return new Client(gateway.url, {
      authorization: `Bearer ${await gateway.token({ keyId, secret, user })}`,
    });
  }

  const people: Record<string, Client> = { Administrator: admin };
  for (const role of ['Operator', 'Execute', 'Reader'])
    people[role] = await person(role.toLowerCase(), [role]);
  return { gateway, admin, robot, people, history, person, keyClient };
}
