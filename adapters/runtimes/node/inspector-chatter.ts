/** What an inspector prints by itself when a program's own `--inspect` flag has opened its port. */
const CHATTER =
  /(?:Debugger (listening|ending) on (ws:\S+)|For help, see: https:\/\/nodejs\.org\S*|Debugger attached\.|Visit chrome:\/\/inspect to connect to the debugger\.|Deno is waiting for debugger to connect\.|Debugger session (?:started|ended)[^\n]*|Program finished\. Waiting for inspector[^\n]*|Waiting for the debugger to disconnect\.\.\.)\r?\n/g;

/** Removes the inspector's own lines from `text`, and reports each inspector that they announce. */
export function withoutChatter(text: string, onInspector: (url: string) => void): string {
  return text.replace(CHATTER, (_, verb: string | undefined, url: string) => {
    if (verb === 'listening') onInspector(url);
    return '';
  });
}
