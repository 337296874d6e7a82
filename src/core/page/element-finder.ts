import { findElements, watchShadowRoots, type WantedElement } from '../injected/page/element-finder';
import { unshadowed } from '../injected/page/unshadowed';
import { AGENT_KEY, OWN_SCHEME } from '../runtime/agent';
import type { CdpSession } from '../runtime/session';
import { coalesced } from '../support/async';
import { callSource, literal } from '../support/text';
import { evaluateInEveryFrame, WORLD_NAME } from './isolated-world';

export const FINDER_URL = `${OWN_SCHEME}dom`;
const KEY = `${AGENT_KEY}_finder`;
const NAMED = `\n//# sourceURL=${FINDER_URL}`;
const SHADOW_WATCH = `const ${KEY} = (${watchShadowRoots.toString()})(${literal(KEY)}, debug, undebug);${NAMED}`;

/** Looks for the elements of DOM breakpoints in the present and all later documents of one target. */
export class ElementFinder {
  private scriptIds: string[] = [];
  readonly update = coalesced(() => this.install());

  constructor(
    private readonly session: CdpSession,
    private readonly wanted: () => WantedElement[],
  ) {}

  private async install(): Promise<void> {
    const { session } = this;
    const [wanted, old] = [this.wanted(), this.scriptIds];
    if (wanted.length === 0 && old.length === 0) return;
    const source = `window.${KEY}?.(); ${callSource(findElements, unshadowed, KEY, wanted)}${NAMED}`;
    const scripts = [
      { source, worldName: WORLD_NAME },
      { source: SHADOW_WATCH, includeCommandLineAPI: true },
    ];
    // These go out at once, because a new target may be let run as soon as this has been called.
    const [added] = await Promise.all([
      Promise.all(
        wanted.length > 0
          ? scripts.map((each) => session.send('Page.addScriptToEvaluateOnNewDocument', each))
          : [],
      ),
      ...old.map((identifier) => session.send('Page.removeScriptToEvaluateOnNewDocument', { identifier })),
    ]);
    this.scriptIds = added.map(({ identifier }) => identifier);
    await evaluateInEveryFrame(session, source);
    if (wanted.length === 0)
      await session.send('Runtime.evaluate', {
        expression: `${KEY}.stop()`,
        silent: true,
        disableBreaks: true,
      });
  }
}
