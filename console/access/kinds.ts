import { auditLevels } from '../../contracts/audit-actions.ts';
import type { WrittenKind } from '../../contracts/item-kinds.ts';
import { type FieldSpec, type Named, sandboxes } from './fields.ts';

/** How the console lists and edits one kind of item. */
export interface Kind {
  /** As the API spells it. */
  name: WrittenKind;
  /** In the console's addresses. */
  slug: string;
  one: string;
  plural: string;
  about: string;
  /** The fields that the list shows beside the name. */
  listed: string[];
  /** The first is always open. The others are open once they hold something. */
  sections: [title: string, fields: FieldSpec[]][];
}

const naming: FieldSpec[] = [
  { path: 'name', label: 'Name', type: 'text', required: true },
  { path: 'description', label: 'Description', type: 'text' },
];

const enabled: FieldSpec = { path: 'enabled', label: 'Enabled', type: 'check', initial: true };
const lines = (path: string, label: string, help: string, unset?: string): FieldSpec => ({
  ...{ path, label, type: 'lines', unset },
  help: `${help} One on each line.`.trim(),
});
const limit = (path: string, label: string): FieldSpec => ({
  path,
  label,
  type: 'number',
  placeholder: "The gateway's default",
});
const names = (path: string, label: string, named: Named, help?: string): FieldSpec => ({
  ...{ path, label, type: 'lines', help },
  names: named,
});
const scripts = (path: string, label: string): FieldSpec => ({
  ...names(path, label, 'Script', 'A pinned script stops running once it changes.'),
  type: 'scripts',
});
const capabilities = names('capabilities', 'Capabilities', 'RoleCapability');

const sandbox = (placeholder: string): FieldSpec[] => [
  { path: 'sandbox', label: 'Scripts see', type: 'sandbox', choices: Object.values(sandboxes), placeholder },
  lines('sandbox.read', 'Paths to read', 'Absolute paths.'),
  lines('sandbox.write', 'Paths to write', 'Absolute paths.'),
  lines('sandbox.hosts', 'Hosts', 'All that scripts can reach, as name:port, address:port or *.name:port.'),
  { path: 'sandbox.network', label: 'Network', type: 'check', help: 'All of it, in place of named hosts.' },
];

const requestLimit: FieldSpec[] = [
  { path: 'requestLimit', label: 'Requests in one window', type: 'number', placeholder: 'No limit' },
  { path: 'throttleWindow', label: 'Window, in seconds', type: 'number', initial: 60 },
  {
    path: 'throttleAction',
    label: 'Past the limit',
    type: 'choice',
    choices: ['Block', 'Bypass'],
    initial: 'Block',
  },
];

const transfersUnset = 'None. Under FullLanguage all, unless the other is set';

/** In the order of the menu. */
const pages: Record<WrittenKind, Omit<Kind, 'name'>> = {
  Policy: {
    slug: 'policies',
    one: 'policy',
    plural: 'Policies',
    listed: ['allowedCommands', 'auditLevel'],
    about: 'What a key or a role may run.',
    sections: [
      [
        'Policy',
        [
          ...naming,
          scripts('approvedScripts', 'Approved scripts'),
          {
            path: 'inlineScripts',
            label: 'Inline scripts',
            type: 'check',
            initial: true,
            help: 'Its holders may send code of their own. Without it, they run only the approved scripts.',
          },
          lines(
            'allowedCommands',
            'Allowed commands',
            'What inline scripts may call.',
            'None. Under FullLanguage all',
          ),
          names('secrets', 'Secrets', 'Secret', 'What its scripts may read.'),
          {
            path: 'fullLanguage',
            label: 'FullLanguage',
            type: 'check',
            help: 'Scripts may call .NET, and only the sandbox holds them.',
          },
          {
            path: 'auditLevel',
            label: 'Audit level',
            type: 'choice',
            choices: auditLevels,
            initial: 'Violations',
          },
        ],
      ],
      [
        'Capabilities, modules and pool',
        [
          capabilities,
          lines('modules', 'Modules', 'Imported for the caller.'),
          lines(
            'providers',
            'Providers',
            '',
            'FileSystem, or those of the capabilities. Under FullLanguage all',
          ),
          {
            path: 'pool',
            label: 'Pool',
            type: 'text',
            initial: 'default',
            help: 'The executors that run its scripts.',
          },
        ],
      ],
      ['Sandbox', sandbox("What the gateway's settings say")],
      [
        'Files and media',
        [
          lines('transfers.upload', 'Upload to', 'File roots, or Media.', transfersUnset),
          lines('transfers.download', 'Download from', 'File roots, or Media.', transfersUnset),
        ],
      ],
      [
        'Run limits',
        [
          limit('timeoutSeconds', 'Time, in seconds'),
          limit('maxOutputBytes', 'Output, in bytes'),
          limit('maxMemoryBytes', 'Memory, in bytes'),
          limit('maxProcesses', 'Programs at once'),
          limit('maxScratchBytes', 'Scratch folder, in bytes'),
          limit('maxScriptBytes', 'Script, in bytes'),
          limit('maxScriptNesting', 'Script nesting'),
        ],
      ],
    ],
  },
  ApiKey: {
    slug: 'keys',
    one: 'key',
    plural: 'Keys',
    listed: ['accessKeyId', 'policy', 'impersonateUser'],
    about: 'Shared secrets with which pipelines and SPE clients sign their calls.',
    sections: [
      [
        'Key',
        [
          ...naming,
          {
            path: 'accessKeyId',
            label: 'Access key id',
            type: 'text',
            help: 'What the client sends with its token. No other key may have it.',
          },
          { path: 'policy', label: 'Policy', type: 'text', names: 'Policy' },
          {
            path: 'impersonateUser',
            label: 'Runs as',
            required: true,
            type: 'text',
            help: 'The user name in scripts and in the audit log.',
          },
          { path: 'profile', label: 'Restriction profile', type: 'text', names: 'Profile' },
          {
            path: 'expires',
            label: 'Expires',
            type: 'text',
            placeholder: 'Never',
            help: 'A date such as 2030-06-30, or an ISO 8601 time.',
          },
          enabled,
        ],
      ],
      ['Request limit', requestLimit],
      [
        'Secret',
        [
          {
            path: 'sharedSecret',
            label: 'Shared secret',
            type: 'secret',
            help: 'Left empty, a new key gets one made for it, and any other keeps its own.',
          },
          {
            path: 'previousSecretExpires',
            label: 'Previous secret works until',
            type: 'text',
            help: 'Set by a rotation. Empty it to end the previous secret now.',
          },
        ],
      ],
    ],
  },
  Role: {
    slug: 'roles',
    one: 'role',
    plural: 'Roles',
    listed: ['policy', 'claimValue', 'claimPattern', 'roles'],
    about: 'Rights for people. Administrator, Operator, Execute and Reader are built in.',
    sections: [
      [
        'Role',
        [
          ...naming,
          { path: 'policy', label: 'Policy', type: 'text', names: 'Policy' },
          capabilities,
          names('roles', 'Further roles', 'Role', 'Granted along with this one.'),
          {
            path: 'defaultRoute',
            label: 'Default route',
            type: 'text',
            help: 'The page that its holders land on, such as /scripts.',
          },
          { path: 'disabled', label: 'Disabled', type: 'check' },
        ],
      ],
      [
        'Who gets it',
        [
          {
            path: 'claimType',
            label: 'Claim type',
            type: 'text',
            help: 'Such as groups, or realm_access.roles.',
          },
          { path: 'claimValue', label: 'Claim value', type: 'text' },
          {
            path: 'claimPattern',
            label: 'Claim pattern',
            type: 'text',
            help: 'In place of a value, such as repo:acme/web:*. * is any text, and ? one character.',
          },
          { path: 'claimIssuer', label: 'Only from the issuer', type: 'text', placeholder: 'Any' },
          {
            path: 'policyScript',
            label: 'Policy script',
            type: 'code',
            help: 'Takes param($User), and returns $true to give the role.',
          },
        ],
      ],
      ['Sandbox', sandbox('What its policy says')],
      ['Request limit', requestLimit],
    ],
  },
  Identity: {
    slug: 'identities',
    one: 'identity',
    plural: 'Identities',
    listed: ['roles', 'issuer'],
    about: 'Local users, and roles or bans for users of a provider or directory.',
    sections: [
      [
        'Identity',
        [
          ...naming,
          names('roles', 'Roles', 'Role'),
          { path: 'issuer', label: 'Issuer', type: 'text', placeholder: 'None: a local user' },
          {
            path: 'password',
            label: 'Password',
            type: 'secret',
            help: 'For a local user. Left empty, it stays as it is.',
          },
          { path: 'temporaryPassword', label: 'Ask for a new password at the next sign-in', type: 'check' },
          enabled,
        ],
      ],
    ],
  },
  Secret: {
    slug: 'secrets',
    one: 'secret',
    plural: 'Secrets',
    listed: ['userName', 'onlyTo'],
    about: 'Tokens and passwords that scripts use, and their callers never see.',
    sections: [
      [
        'Secret',
        [
          ...naming,
          {
            path: 'value',
            label: 'Value',
            type: 'secret',
            help: 'Once it is saved, nobody can see it again.',
          },
          {
            path: 'userName',
            label: 'User name',
            type: 'text',
            help: 'With one, scripts get a PSCredential.',
          },
          lines(
            'onlyTo',
            'Only to',
            'Scripts get a placeholder, and only requests to these hosts get the value. As host:port.',
            'Scripts get the value itself',
          ),
          {
            path: 'header',
            label: 'Header',
            type: 'text',
            placeholder: 'Authorization',
            help: 'The header that takes the value in requests to those hosts.',
          },
        ],
      ],
    ],
  },
  RoleCapability: {
    slug: 'capabilities',
    one: 'capability',
    plural: 'Capabilities',
    listed: [],
    about: 'JEA role capabilities: commands, with rules for their parameters.',
    sections: [['Capability', [...naming, { path: 'content', label: 'Text of the .psrc', type: 'code' }]]],
  },
  ProfileOverride: {
    slug: 'overrides',
    one: 'override',
    plural: 'Overrides',
    listed: ['baseProfile'],
    about: 'Additions to a restriction profile.',
    sections: [
      [
        'Override',
        [
          ...naming,
          { path: 'baseProfile', label: 'Profile', type: 'text', names: 'Profile', required: true },
          lines('additionalBlockedCommands', 'Also blocked commands', ''),
          lines('additionalAllowedCommands', 'Also allowed commands', ''),
          lines('additionalBlockedPaths', 'Also blocked paths', ''),
          lines('additionalAllowedPaths', 'Also allowed paths', ''),
          {
            path: 'auditLevel',
            label: 'Audit level',
            type: 'choice',
            choices: auditLevels,
            placeholder: "The profile's",
          },
          enabled,
        ],
      ],
    ],
  },
  TrustedScript: {
    slug: 'trusted-scripts',
    one: 'trusted script',
    plural: 'Trusted scripts',
    listed: ['scripts'],
    about: 'Stored scripts that may run under a restriction profile.',
    sections: [
      [
        'Trusted script',
        [
          ...naming,
          scripts('scripts', 'Scripts'),
          names(
            'allowedProfiles',
            'Profiles',
            'Profile',
            'None means every profile, but not for a script with rights of its own.',
          ),
          enabled,
        ],
      ],
    ],
  },
  Script: {
    slug: 'scripts',
    one: 'script',
    plural: 'Scripts',
    listed: [],
    about: 'Scripts that callers run by name, from a form or the API.',
    sections: [
      [
        'Script',
        [
          ...naming,
          {
            path: 'body',
            label: 'Script',
            type: 'code',
            help: 'Its param() block and help become the form.',
          },
          {
            path: 'runAs',
            label: 'Runs as',
            type: 'text',
            names: 'Policy',
            forAdministrator: true,
            placeholder: "The caller's own policy",
            help: "A policy whose rights the script has in place of its caller's. Only an Administrator sets it.",
          },
          {
            ...lines(
              'auditArguments',
              'Audited arguments',
              'The parameters whose values go to the audit log.',
            ),
            forAdministrator: true,
          },
        ],
      ],
    ],
  },
};

export const kindNamed = (name: WrittenKind): Kind => ({ name, ...pages[name] });

export const kinds: Kind[] = (Object.keys(pages) as WrittenKind[]).map(kindNamed);

export const fieldsOf = (kind: Kind): FieldSpec[] => kind.sections.flatMap(([, fields]) => fields);
