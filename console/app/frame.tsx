import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { Me } from '../api/types.ts';
import { onlyRunsForms } from '../shell/login.ts';
import { address, go, href, hrefOfRoute } from '../shell/router.ts';
import { SignOutButton } from '../sign-in/sign-in.tsx';
import { Empty, Heading } from '../ui/parts.tsx';
import { useSharedState } from '../ui/shared-state.ts';
import { type ConsolePage, mayOpen, menuOf, pageAt, runsScripts } from './pages.tsx';

/** The default route, unless it leads to no page that the user may open. */
function homeOf(me: Me): string {
  const wanted = me.defaultRoute && hrefOfRoute(me.defaultRoute);
  const page = wanted && pageAt(wanted.slice(href([]).length).split(/[/?]/));
  // A Reader's menu has the scripts too, but only to read.
  const first = menuOf(me).find(({ segments }) => segments[0] !== 'scripts' || runsScripts(me));
  return page && mayOpen(me, page) ? wanted : href(first?.segments ?? ['me']);
}

function Menu({ me, current }: { me: Me; current?: ConsolePage }): VNode {
  const menu = menuOf(me);
  return (
    <>
      {[...new Set(menu.map(({ group }) => group))].map((group) => (
        <div key={group}>
          <p class="group">{group}</p>
          <ul aria-label={group}>
            {menu
              .filter((page) => page.group === group)
              .map((page) => (
                <li key={page.label}>
                  <a href={href(page.segments)} aria-current={page === current ? 'page' : undefined}>
                    {page.label}
                  </a>
                </li>
              ))}
          </ul>
        </div>
      ))}
      <div class="account">
        <span title={me.user}>{onlyRunsForms(me) ? <a href={href(['me'])}>{me.user}</a> : me.user}</span>
        <SignOutButton />
      </div>
    </>
  );
}

function Content({ me, page }: { me: Me; page?: ConsolePage }): VNode {
  const { segments, query } = useSharedState(address);
  if (page && mayOpen(me, page))
    return page.draw({ me, name: segments.slice(page.segments.length).join('/'), query });
  const closed = page?.role ? `This page needs the role ${page.role}.` : 'Your roles let you run only forms.';
  return (
    <>
      <Heading title={page ? 'Not open to you' : 'No such page'} />
      <Empty>
        {page ? closed : 'The console has no page at this address.'}{' '}
        <a href={href([])}>Go to your start page</a>
      </Empty>
    </>
  );
}

/** The menu, and beside it the page that the address names. */
export function Frame({ me }: { me: Me }): VNode {
  const { segments, query } = useSharedState(address);
  const place = JSON.stringify([segments, query.has('new')]);
  const [menuOpen, setMenuOpen] = useState(false);
  const main = useRef<HTMLElement>(null);
  useEffect(() => {
    if (segments.length === 0) return go(homeOf(me), 'replaceState');
    // As after loading a page, the keyboard and a screen reader start at its top.
    setMenuOpen(false);
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [place]);
  const page = pageAt(segments);
  return (
    <div class="frame">
      <header class="side">
        <button type="button" class="skip" onClick={() => main.current?.focus()}>
          Skip to the page
        </button>
        <a class="brand" href={href([])}>
          pwshgate
        </a>
        <button type="button" class="toggle" aria-expanded={menuOpen} onClick={() => setMenuOpen(!menuOpen)}>
          Menu
        </button>
        <nav aria-label="Pages" class={menuOpen ? 'open' : undefined}>
          <Menu me={me} current={page} />
        </nav>
      </header>
      <main ref={main} tabIndex={-1}>
        {segments.length > 0 && <Content key={place} me={me} page={page} />}
      </main>
    </div>
  );
}
