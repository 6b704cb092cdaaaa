import { relative } from 'node:path';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

/** Files that start servers go first, so that none of them is left to run alone at the end. */
export class SlowFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const rank = ({ moduleId }: TestSpecification): number => {
      const file = relative(this.ctx.config.root, moduleId);
      // Without times from an earlier run vitest goes by size, and these are slow for theirs.
      if (/^test\/(faults|containment|console|docs)\//.test(file)) return 0;
      return file.startsWith('test/') ? 1 : 2;
    };
    // A worker is used again only within one project, so the unit tests stay together.
    const projectRank = ({ project }: TestSpecification): number => Number(project.name === 'unit');
    return (await super.sort(files)).sort((a, b) => projectRank(a) - projectRank(b) || rank(a) - rank(b));
  }
}
