import { defineConfig } from 'vitest/config';
import { withPrograms } from '../../../vitest.config.ts';

export default defineConfig({ test: { ...withPrograms, include: ['test/released/record/record.ts'] } });
