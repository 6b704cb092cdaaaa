import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { ApiError, api } from '../api/client.ts';
import type { Fault, ItemView, SavedItem } from '../api/types.ts';
import { hasRole, refreshMe } from '../shell/login.ts';
import type { PageProps } from '../shell/page-props.ts';
import { go, href } from '../shell/router.ts';
import { useAction, useLoad } from '../ui/async-hooks.ts';
import { ConfirmButton } from '../ui/dialog.tsx';
import { useDraft } from '../ui/drafts.ts';
import { Form } from '../ui/form.tsx';
import { Empty, Failure, Heading, Loaded, Notice } from '../ui/parts.tsx';
import { EditConflict } from './edit-conflict.tsx';
import { readItem, useEditing } from './editing.ts';
import { entryOf } from './fields.ts';
import { History } from './history.tsx';
import { IncludedFiles } from './included-files.tsx';
import { callerName, issuerOf, itemRoute } from './issuers.ts';
import { fieldAbout, ItemFields } from './item-fields.tsx';
import { KeySecret, RotateButton } from './key-secret.tsx';
import { fieldsOf, type Kind } from './kinds.ts';
import { ItemBadges, itemHref, listHref, mayWrite } from './links.tsx';
import { SecretUse } from './secret-use.tsx';

type Props = PageProps & {
  kind: Kind;
  /** For an item that has other views beside its editor: draws the heading, with these buttons. */
  heading?(view: ItemView, buttons: ComponentChildren): VNode;
};

const callerKinds: Record<string, string> = { ApiKey: 'key', Identity: 'identity', Role: 'role' };

function RemoveButton({ kind, view, done }: { kind: Kind; view: ItemView; done(): void }): VNode {
  const { item, etag } = view;
  const remove = (): Promise<void> =>
    api(itemRoute(kind.name, item.name, issuerOf(item)), {
      method: 'DELETE',
      headers: { 'If-Match': etag },
    }).then(done, (error: ApiError) => {
      if (error.code === 'item-not-found') return done();
      const changed = 'Someone has changed it since you opened it. Open it again before you delete it.';
      throw error.code === 'stale-etag' ? new ApiError(changed, error.status) : error;
    });
  return (
    <ConfirmButton verb="Delete" question={`Delete the ${kind.one} ${item.name}?`} act={remove}>
      <p>Whoever relies on it loses that access at once.</p>
    </ConfirmButton>
  );
}

function Editor(props: Props & { issuer?: string; loaded?: ItemView }): VNode {
  const { kind, me, name, issuer, loaded, heading } = props;
  // A new name is a new page, which must still show what the save said.
  const [handedOver, handOver] = useDraft<SavedItem>('just saved');
  const [saved, setSaved] = useState(handedOver);
  useEffect(() => handOver(undefined), []);
  const [latest, setLatest] = useState(loaded);
  const editing = useEditing(kind, name, latest);
  const { base, changes, overtaken, isDirty } = editing;
  const saving = useAction();
  const conflict = useRef<HTMLDivElement>(null);
  useEffect(() => conflict.current?.focus(), [overtaken]);

  function show(result: SavedItem): void {
    refreshMe().catch(() => undefined);
    const keepsIssuer = issuerOf(result.item) === (loaded ? issuerOf(loaded.item) : issuer);
    if (result.item.name.toLowerCase() === name.toLowerCase() && keepsIssuer) {
      setLatest(result);
      setSaved(result);
    } else {
      handOver(result);
      go(itemHref(kind, result.item.name, issuerOf(result.item)), 'replaceState');
    }
  }

  function discard(): void {
    if (overtaken) setLatest(base);
    editing.discard();
    saving.clear();
  }

  const fields = fieldsOf(kind);
  const file = base?.source.type === 'file' ? base.source : undefined;
  const isAdministrator = hasRole(me, 'Administrator');
  const isAboveUser = !isAdministrator && base?.item.runAs !== undefined;
  const readOnly = !mayWrite(me, kind) || file !== undefined || isAboveUser;
  const errors = saving.error?.faults ?? [];
  const warnings = saved?.warnings ?? [];
  const homeless = (faults: Fault[]): VNode[] =>
    faults.filter((fault) => !fieldAbout(fault, fields)).map(({ message }) => <p key={message}>{message}</p>);
  const submit = (): Promise<void> | false =>
    !readOnly &&
    saving.run(() => editing.save().then((result) => (result ? show(result) : setSaved(undefined))));
  const up = { href: listHref(kind), label: kind.plural };
  if (name && !base && !overtaken)
    return (
      <>
        <Heading title={name} up={up} />
        <Empty>There is no such {kind.one}.</Empty>
        <History {...{ kind, name, issuer }} />
      </>
    );
  const buttons = (
    <>
      {base && callerKinds[kind.name] && (
        <a class="button" href={href(['try'], { as: `${callerKinds[kind.name]}:${callerName(base.item)}` })}>
          Try it
        </a>
      )}
      {base && !readOnly && kind.name === 'ApiKey' && <RotateButton view={base} done={show} />}
      {base && !readOnly && (
        <RemoveButton
          {...{ kind, view: base }}
          done={() => {
            editing.discard();
            go(listHref(kind));
          }}
        />
      )}
    </>
  );
  return (
    <>
      {base && heading ? (
        heading(base, buttons)
      ) : (
        <Heading
          title={base?.item.name ?? `New ${kind.one}`}
          about={base && <ItemBadges view={base} />}
          up={up}
        >
          {buttons}
        </Heading>
      )}
      {isAboveUser && !file && mayWrite(me, kind) && (
        <Notice tone="info">
          This script has rights of its own, so only an Administrator may change it.
        </Notice>
      )}
      {file && (
        <Notice tone="info">
          This {kind.one} comes from <code>{`${file.file}:${file.line}`}</code>, and can be changed only
          there.
        </Notice>
      )}
      {overtaken && (
        <div ref={conflict} tabIndex={-1}>
          <EditConflict
            {...{ changes, fields, before: overtaken, theirs: base?.item }}
            takeTheirs={(field) => editing.change(field.path, entryOf(base?.item, field))}
          />
        </div>
      )}
      <div class="columns main-first">
        <div class="card">
          <Form submit={submit} failure={saving.error}>
            <ItemFields
              {...{ kind, changes, errors, warnings, readOnly, isAdministrator }}
              secretsSet={base?.secrets ?? []}
              item={editing.item}
              change={editing.change}
            />
            {!readOnly && (
              <div class="stack actions pinned">
                {errors.length === 0 && <Failure error={saving.error} />}
                {homeless(errors).length > 0 && <Notice tone="bad">{homeless(errors)}</Notice>}
                {homeless(warnings).length > 0 && <Notice tone="warn">{homeless(warnings)}</Notice>}
                <div class="buttons">
                  <button type="submit" class="primary" aria-busy={saving.busy}>
                    Save
                  </button>
                  {(isDirty || overtaken) && (
                    <button type="button" onClick={discard}>
                      Discard changes
                    </button>
                  )}
                  <span class="hint" role="status">
                    {errors.length > 0 && 'Not saved: there are mistakes.'}
                    {saved &&
                      !isDirty &&
                      !saving.error &&
                      (warnings.length > 0 ? 'Saved, with warnings.' : 'Saved.')}
                  </span>
                </div>
              </div>
            )}
          </Form>
        </div>
        {base && (
          <div class="stack">
            {kind.name === 'Secret' && <SecretUse name={base.item.name} />}
            <History key={base.etag} kind={kind} name={base.item.name} issuer={issuerOf(base.item)} />
          </div>
        )}
      </div>
      {base?.pin && <IncludedFiles view={base} />}
      {saved?.sharedSecret && (
        <KeySecret saved={saved} close={() => setSaved({ ...saved, sharedSecret: undefined })} />
      )}
    </>
  );
}

function LoadedEditor(props: Props & { issuer?: string }): VNode {
  const { kind, name, issuer } = props;
  const loading = useLoad(async (signal) => ({
    view: name ? await readItem(kind, name, issuer, signal) : undefined,
  }));
  return <Loaded from={loading}>{({ view }) => <Editor {...props} loaded={view} />}</Loaded>;
}

export function ItemPage(props: Props): VNode {
  const issuer = props.query.get('issuer') ?? undefined;
  return <LoadedEditor key={JSON.stringify([issuer])} {...props} issuer={issuer} />;
}
