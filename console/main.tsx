import { render } from 'preact';
import { App } from './app/app.tsx';
import { refreshLogin } from './shell/login.ts';
import { followLinks } from './shell/router.ts';
import { warnOfUnsavedWork } from './ui/drafts.ts';

followLinks();
warnOfUnsavedWork();
void refreshLogin();
render(<App />, document.getElementById('app') as HTMLElement);
