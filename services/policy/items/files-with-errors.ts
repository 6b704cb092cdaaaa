import { knownKind, type StoredItem } from '../../../contracts/index.ts';
import { itemKey } from '../../../libs/access/items/index.ts';
import { isWithin } from '../../../libs/base/files/index.ts';
import { type Finding, isError, readYamlFile, textsOfField } from '../../../libs/base/yaml-file/index.ts';

/** The item files that have errors. They tell an item that cannot be read from one that was taken out. */
export class FilesWithErrors {
  /** The files and folders of which not every item's name is known. */
  private readonly unclear: string[] = [];
  private readonly named = new Set<string>();
  private isRead = false;

  constructor(
    private readonly findings: Finding[],
    /** The item keys of what was loaded. */
    private readonly loaded: ReadonlySet<string>,
  ) {}

  mayHold({ item, source }: StoredItem): boolean {
    if (!this.isRead) this.read();
    return (
      this.named.has(itemKey(item.kind, item.name)) ||
      this.unclear.some((path) => source && isWithin(source.file, path))
    );
  }

  private read(): void {
    this.isRead = true;
    for (const file of new Set(this.findings.filter(isError).map(({ file }) => file))) {
      const { documents, findings } = readYamlFile(file);
      let isClear = findings.length === 0;
      for (const document of documents) {
        const [kind, name, issuer] = ['kind', 'name', 'issuer'].map((field) =>
          textsOfField(document, field)[0]?.text.trim(),
        );
        const known = kind && knownKind(kind);
        if (!known || !name) isClear = false;
        // Without its issuer, since that may be the very mistake.
        else if (!this.loaded.has(itemKey(known, name, issuer))) this.named.add(itemKey(known, name));
      }
      if (!isClear) this.unclear.push(file);
    }
  }
}
