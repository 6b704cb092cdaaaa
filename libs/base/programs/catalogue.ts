export type ProgramName =
  | 'pwsh'
  | 'nats-server'
  | 'redis-server'
  | 'bwrap'
  | 'slapd'
  | 'rsyslogd'
  | 'prometheus'
  | 'promtool'
  | 'chromium';

export const powerShellVersion = '7.6.10';

export const debianPackages: Record<Exclude<ProgramName, 'pwsh'>, string> = {
  'nats-server': 'nats-server',
  'redis-server': 'redis-server',
  bwrap: 'bubblewrap',
  slapd: 'slapd',
  // Its TLS module, which brings rsyslog with it.
  rsyslogd: 'rsyslog-openssl',
  prometheus: 'prometheus',
  promtool: 'prometheus',
  chromium: 'chromium',
};

const advice: Record<ProgramName, Partial<Record<NodeJS.Platform, string>> & { linux: string }> = {
  pwsh: {
    linux: 'PowerShell 7: https://aka.ms/install-powershell',
    darwin: 'PowerShell 7: brew install powershell',
    win32: 'PowerShell 7: winget install Microsoft.PowerShell',
  },
  'nats-server': {
    linux: 'NATS 2.9 or later: the package nats-server (apt, dnf, apk), or https://nats.io/download',
    darwin: 'NATS 2.9 or later: brew install nats-server',
    win32: 'NATS 2.9 or later: nats-server.exe from https://nats.io/download',
  },
  'redis-server': {
    linux: 'Redis: the package redis-server (apt) or redis (dnf, apk)',
    darwin: 'Redis: brew install redis',
    win32: 'WSL and run pwshgate inside it, since Redis has no Windows build: wsl --install',
  },
  bwrap: { linux: 'the package bubblewrap (apt, dnf, apk, pacman)' },
  chromium: {
    linux: 'Chromium, which only the tests need: the package chromium (apt, dnf), or Google Chrome',
  },
  prometheus: { linux: 'Prometheus, which only the tests need: the package prometheus (apt, brew)' },
  promtool: { linux: "Prometheus's promtool, which only the tests need: https://prometheus.io/download" },
  rsyslogd: {
    linux: 'rsyslog, which only the tests need: the packages rsyslog and rsyslog-openssl (apt, dnf)',
  },
  slapd: {
    linux: "OpenLDAP's server, which only the tests need: the package slapd (apt) or openldap-servers (dnf)",
  },
};

export function whatToInstall(name: ProgramName, platform: NodeJS.Platform = process.platform): string {
  return `Install ${advice[name][platform] ?? advice[name].linux}`;
}
