import { findOnPath, findProgram } from '../../libs/base/programs/find.ts';

export const findBrowser = () =>
  findProgram('chromium') ?? findOnPath('chromium-browser') ?? findOnPath('google-chrome');
