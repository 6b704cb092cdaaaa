import type { VNode } from 'preact';
import { ItemLink } from '../access/links.tsx';
import type { AccessFix, AccessReason, AccessRule, Explanation, Me } from '../api/types.ts';
import { wordsOf } from '../ui/format.ts';
import { Facts, FilePlace, Notice } from '../ui/parts.tsx';

const tones = { allowed: 'good', refused: 'bad', invalid: 'warn' } as const;

function Texts({ of }: { of: string[] }): VNode {
  return (
    <ul class="list">
      {of.map((text) => (
        <li key={text}>{text}</li>
      ))}
    </ul>
  );
}

function Rule({ rule, me }: { rule: AccessRule; me: Me }): VNode {
  const { text, kind, name, issuer, through = [], file, line } = rule;
  return (
    <li>
      {text} {through.length > 0 && `Through the roles ${through.join(', ')}. `}
      <span class="hint">
        <ItemLink {...{ kind, name, issuer, me }} /> {file && <FilePlace file={file} line={line} />}
      </span>
    </li>
  );
}

function Reasons({ reasons, me }: { reasons: AccessReason[]; me: Me }): VNode {
  return (
    <ol class="timeline">
      {reasons.map(({ what, line, column, file, advice, rules }, index) => (
        <li key={`${file} ${line}:${column} ${what}`}>
          <p>
            <strong>{what}</strong>{' '}
            {line && <span class="hint">{`line ${line}, column ${column}${file ? ` of ${file}` : ''}`}</span>}
          </p>
          <ul class="list">
            {rules.map((rule) => (
              <Rule key={rule.text} rule={rule} me={me} />
            ))}
            {advice && advice !== reasons[index - 1]?.advice && <li>{advice}</li>}
          </ul>
        </li>
      ))}
    </ol>
  );
}

function Fix({
  fix: { sufficient, edits, remaining, opens, warnings },
  me,
}: {
  fix: AccessFix;
  me: Me;
}): VNode {
  const effects = opens.flatMap(({ who, gains, loses }) =>
    Object.entries({ gains, loses })
      .filter(([, rights]) => rights.length > 0)
      .map(
        ([verb, rights]) =>
          `${who.join(', ')} ${who.length > 1 ? verb.slice(0, -1) : verb}: ${rights.map(({ what }) => what).join(', ')}`,
      ),
  );
  return (
    <>
      {edits.length > 0 && <h3>{sufficient ? 'The fix' : 'Part of the fix'}</h3>}
      <ul class="list">
        {edits.map((edit) => (
          <Rule key={edit.text} rule={edit.op === 'create' ? { text: edit.text } : edit} me={me} />
        ))}
      </ul>
      {remaining.length > 0 && <h3>What no change of access allows</h3>}
      <Texts of={remaining} />
      {effects.length > 0 && <h3>What the fix changes</h3>}
      <Texts of={effects} />
      {warnings.length > 0 && <Notice tone="warn">{warnings.join(' ')}</Notice>}
    </>
  );
}

export function Decision({ explanation, me }: { explanation: Explanation; me: Me }): VNode {
  const {
    decision,
    who,
    roles = [],
    policy,
    profile,
    languageMode,
    refusals,
    allowed,
    fix,
    atRunTime,
  } = explanation;
  return (
    <>
      <p class={`notice verdict ${tones[decision]}`}>
        <strong>{wordsOf(decision)}</strong> for {who}
      </p>
      <Facts
        of={[
          ['Roles', roles.join(', ')],
          ['Policy', policy],
          ['Profile', profile],
          ['Language mode', languageMode],
        ]}
      />
      {refusals.length > 0 && <h3>{decision === 'invalid' ? 'What is wrong' : 'What is refused'}</h3>}
      <Reasons reasons={refusals} me={me} />
      {fix && <Fix fix={fix} me={me} />}
      {allowed.length > 0 && (
        <details open={decision === 'allowed'}>
          <summary>What is allowed</summary>
          <Reasons reasons={allowed} me={me} />
        </details>
      )}
      {atRunTime.length > 0 && <h3>Only the run can decide</h3>}
      <Texts of={atRunTime} />
    </>
  );
}
