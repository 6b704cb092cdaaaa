import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { expect, it } from 'vitest';
import { packagePath } from '../../libs/base/package/index.ts';

const pages = [
  'README.md',
  'SECURITY.md',
  'CONTRIBUTING.md',
  ...readdirSync(packagePath('docs'), { recursive: true }).map((name) => `docs/${name}`),
].filter((name) => name.endsWith('.md'));
const prose = (file) => readFileSync(file, 'utf8').replace(/```.*?```/gs, '');
const anchorsOf = (file) =>
  [...prose(file).matchAll(/^#+ (.+)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

it.each(pages)('every link in %s leads somewhere', (page) => {
  const from = packagePath(page);
  const links = [
    ...prose(from)
      .replace(/`[^`\n]*`/g, '')
      .matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g),
  ];
  const broken = links.filter(([, path, anchor]) => {
    const target = path ? resolve(dirname(from), path) : from;
    return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

it('lists every page in the README', () => {
  const readme = readFileSync(packagePath('README.md'), 'utf8');
  expect(pages.slice(1).filter((page) => !readme.includes(`(${page})`))).toEqual([]);
});

it('names in CONTRIBUTING.md only paths that exist', () => {
  const spans = [...prose(packagePath('CONTRIBUTING.md')).matchAll(/`([^`\n]+)`/g)].map(([, span]) => span);
  const paths = spans.filter((span) => /^\S*\/\S*$/.test(span));
  expect(paths).toContain('contracts/');
  expect(paths.filter((path) => !existsSync(packagePath(path)))).toEqual([]);
});

it('names only npm scripts that exist', () => {
  const { scripts } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8'));
  const named = pages.flatMap((page) => [
    ...readFileSync(packagePath(page), 'utf8').matchAll(/npm run ([\w:]+)/g),
  ]);
  expect(named.map(([, name]) => name).filter((name) => !(name in scripts))).toEqual([]);
});
