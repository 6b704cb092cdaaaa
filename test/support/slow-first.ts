import { relative } from 'node:path';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

/** Without times from an earlier run vitest goes by size, and these are slow for theirs. */
const slowest =
  /^test\/(faults\/faults|console\/\w+|dev|executor|jobs|cli-run|throttle|containment\/(limits|attempts))\.test/;

/** Files that start servers go first, so that none of them is left to run alone at the end. */
export class SlowFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const rank = ({ moduleId }: TestSpecification): number => {
      const file = relative(this.ctx.config.root, moduleId);
      if (slowest.test(file)) return 0;
      return file.startsWith('test/') ? 1 : 2;
    };
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}
