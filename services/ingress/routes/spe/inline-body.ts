export interface InlineBody {
  script: string;
  cliXml?: string;
}

/** Splits at the last `<#sessionId#>`. CliXml escapes every `<` in a value, so only the script can repeat it. */
export function splitInlineBody(text: string, sessionId: string | undefined): InlineBody {
  const marker = `<#${sessionId ?? ''}#>`;
  const at = text.lastIndexOf(marker);
  if (at < 0) return { script: text };
  const rest = text.slice(at + marker.length).trim();
  // Without a session id the marker is an empty comment, which any script may hold.
  if (sessionId === undefined && rest && !/^<(Objs|\?xml|!DOCTYPE)/.test(rest)) return { script: text };
  return { script: text.slice(0, at), cliXml: rest || undefined };
}
