import { writeFile } from 'node:fs/promises';
import { documentOf, matchesValue, queryOne, type Page } from '../page/elements';
import { assertTakesInput, showTab } from '../page/geometry';
import { pressKey, typeText } from '../page/keyboard';
import { BREAK_KINDS } from '../page/page-breakpoints';
import { HIGHLIGHT, startPicking } from '../page/picker';
import { click, drag, hover, scroll, tap, upload } from '../page/pointer';
import { storageValue } from '../page/storage';
import type { CdpSession } from '../runtime/session';
import { hasScheme } from '../sources/files/paths';
import { atMost, deferred, orFail } from '../support/async';
import { unlessRefused } from '../support/errors';
import type { Target } from '../target';
import { inspect } from '../values/inspect';
import { groupValue } from '../values/value';
import { pathOf, type Command, type CommandContext } from './command';

const LAST_TASK_MS = 2000;
const SCREENSHOT_MS = 10_000;

function tabOf({ run, target }: CommandContext): Target {
  return run.pages.tab(target());
}

export function pageOf(context: CommandContext): Page {
  const tab = tabOf(context);
  const dialog = context.run.pages.dialogOf(tab);
  if (dialog) throw new Error(`The page shows the ${dialog}. Answer it with .dialog first.`);
  return { tab, realm: tab.evaluator.realmOf(undefined), targets: context.run.targets };
}

function documentsOf(context: CommandContext): Target[] {
  return context.run.pages.documents(tabOf(context));
}

/** Chrome acknowledges an action only when its handlers are done, which a breakpoint in one of them puts off. */
async function untilDoneOrStopped(
  { run, session: { stops } }: CommandContext,
  session: CdpSession,
  action: Promise<unknown>,
  done: string,
): Promise<string> {
  const held = deferred<string>();
  const onStop = (): void => held.resolve('the page has stopped');
  stops.once('stopped', onStop);
  const unlisten = session.on('Page.javascriptDialogOpening', ({ type, message }) =>
    held.resolve(`the page shows the ${type} "${message}", which .dialog answers`),
  );
  try {
    const reason = await Promise.race([action.then(() => undefined), held.promise]);
    if (reason) run.reporter.background(action);
    return reason ? `${done}; ${reason}.` : `${done}.`;
  } finally {
    stops.off('stopped', onStop);
    unlisten();
  }
}

function inputCommand(
  usage: string,
  summary: string,
  verb: string,
  act: (page: Page, subject: string, text: string, run: CommandContext['run']) => Promise<unknown>,
): Command {
  return {
    usage,
    summary,
    run(context, subject, text = '') {
      const page = pageOf(context);
      assertTakesInput(page);
      return untilDoneOrStopped(
        context,
        page.realm.session,
        showTab(page.tab.session).then(() => act(page, subject, text, context.run)),
        `${verb} ${subject}`,
      );
    },
  };
}

async function navigate(context: CommandContext, url: string | undefined): Promise<string> {
  const target = tabOf(context);
  const { session } = target;
  const go = async (): Promise<void> => {
    if (url === undefined) return session.send('Page.reload', {});
    const { currentIndex, entries } = await session.send('Page.getNavigationHistory');
    const absolute = /^[\w.-]+:\d+/.test(url) ? `http://${url}` : url;
    const base = entries[currentIndex]?.url;
    if (!hasScheme(absolute) && !URL.canParse(absolute, base)) throw new Error(`${url} is not a URL.`);
    const { errorText } = await session.send('Page.navigate', { url: new URL(absolute, base).href });
    if (errorText) throw new Error(`Could not open ${url}: ${errorText}.`);
  };
  if (target.execution.stop) await atMost(LAST_TASK_MS, target.execution.finishTask());
  return untilDoneOrStopped(context, session, go(), url === undefined ? 'Reloading' : `Opened ${url}`);
}

export const PAGE_COMMANDS: Command[] = [
  {
    usage: '.dom [SELECTOR]',
    summary: 'shows the document, or the elements that match',
    async run(context, selector?: string) {
      const page = pageOf(context);
      if (selector !== undefined) return matchesValue(page, selector);
      return inspect(page.realm, (await documentOf(page.tab, page.realm)).remote, 'document');
    },
  },
  {
    usage: '.highlight [SELECTOR]',
    summary: 'outlines an element in the page; without a selector, removes the outline',
    async run(context, selector?: string) {
      const element = selector === undefined ? undefined : await queryOne(pageOf(context), selector);
      await Promise.all(documentsOf(context).map(({ session }) => session.send('Overlay.hideHighlight')));
      await element?.realm.session.send('Overlay.highlightNode', {
        objectId: element.remote.objectId,
        highlightConfig: HIGHLIGHT,
      });
      return selector === undefined ? 'Removed the outline.' : `Highlighted ${selector}.`;
    },
  },
  {
    usage: '.styles SELECTOR',
    summary: 'shows the CSS rules that match an element, the strongest first',
    async run(context, selector) {
      const { target, realm, remote } = await queryOne(pageOf(context), selector);
      const rules = await context.run.pages.stylesOf(target).rulesOf(realm, remote);
      if (rules.length === 0) return `No rule of the page matches ${selector}.`;
      const text = rules.map(({ name, value }) => `${name} ${value.text}`).join('\n');
      return groupValue(text, realm.lifetime, () => Promise.resolve(rules));
    },
  },
  {
    usage: '.storage',
    summary: 'shows cookies, local and session storage, and IndexedDB',
    run: (context) => storageValue(pageOf(context).realm),
  },
  {
    usage: '.pick',
    summary: 'lets you click an element in the browser, which becomes $0',
    async run(context) {
      const { reporter } = context.run;
      const { picked } = await startPicking(documentsOf(context));
      reporter.background(picked.then((text) => reporter.notice(text), unlessRefused));
      return 'Click an element in the browser.';
    },
  },
  inputCommand('.click SELECTOR', 'clicks an element', 'Clicked', click),
  inputCommand('.hover SELECTOR', 'moves the mouse over an element', 'Moved the mouse to', hover),
  inputCommand('.tap SELECTOR', 'touches an element', 'Tapped', tap),
  inputCommand('.type SELECTOR TEXT', 'types into an element', 'Typed into', typeText),
  inputCommand('.drag FROM TO', 'drags one element onto another', 'Dragged', drag),
  inputCommand(
    '.upload SELECTOR FILE',
    'chooses a file in a file input',
    'Gave the file to',
    (page, selector, file, run) => upload(page, selector, pathOf(run, file)),
  ),
  inputCommand('.key KEY', 'presses a key, such as Enter or Control+a', 'Pressed', pressKey),
  inputCommand('.scroll SELECTOR', 'scrolls to an element', 'Scrolled to', scroll),
  {
    usage: '.dialog ANSWER [TEXT]',
    summary: 'answers an alert, confirm or prompt with accept or dismiss',
    choices: ['accept', 'dismiss'],
    async run(context, answer, promptText?: string) {
      if (!this.choices?.includes(answer)) throw new Error(`${answer} is neither accept nor dismiss.`);
      await tabOf(context).session.send('Page.handleJavaScriptDialog', {
        accept: answer === 'accept',
        promptText,
      });
      return 'Answered the dialog.';
    },
  },
  {
    usage: '.focus STATE',
    summary: 'with on, the page keeps its focus while you are in the editor, so that its menus stay open',
    choices: ['on', 'off'],
    async run(context, state) {
      if (!this.choices?.includes(state)) throw new Error(`${state} is neither on nor off.`);
      await tabOf(context).session.send('Emulation.setFocusEmulationEnabled', { enabled: state === 'on' });
      return state === 'on' ? 'The page keeps its focus.' : 'The page loses its focus as usual.';
    },
  },
  {
    usage: '.break [KIND] [SUBJECT]',
    summary:
      'stops on: attribute, subtree or removal SELECTOR; event NAME; request URLPART; api NAME. Alone, lists them',
    choices: BREAK_KINDS,
    async run(context, kind?: string, subject?: string) {
      if (kind !== undefined && !BREAK_KINDS.includes(kind) && subject === undefined)
        throw new Error(
          `To stop at a line or in a function, type .stop ${kind}. .break is for: ${BREAK_KINDS.join(', ')}.`,
        );
      // A server sends requests too, and needs no page for that.
      const tab = kind === undefined || kind === 'request' ? undefined : tabOf(context);
      const { breaks } = context.run.pages;
      if (kind === undefined) return breaks.list().join('\n') || 'There are no page breakpoints.';
      if (!BREAK_KINDS.includes(kind) || subject === undefined)
        throw new Error(`Usage: .break KIND SUBJECT, where KIND is one of ${BREAK_KINDS.join(', ')}.`);
      const known = breaks.list().length;
      const id = await breaks.add(tab, kind, subject);
      // One that was there before stays its first client's.
      if (breaks.list().length > known)
        context.breakpoints.addPageBreakpoint(
          async () => breaks.list().some((line) => line.startsWith(`${id} `)) && breaks.remove(id),
        );
      return `Page breakpoint ${id}: ${kind} ${subject}`;
    },
  },
  {
    usage: '.unbreak N',
    summary: 'removes a page breakpoint',
    async run(context, number) {
      if (!/^\d+$/.test(number))
        throw new Error(`${number} is not the number of a page breakpoint. .break lists them.`);
      await context.run.pages.breaks.remove(Number(number));
      return `Removed page breakpoint ${number}.`;
    },
  },
  { usage: '.reload', summary: 'reloads the page', run: (context) => navigate(context, undefined) },
  { usage: '.goto URL', summary: 'opens a URL, which may be relative', run: navigate },
  {
    usage: '.screenshot FILE',
    summary: 'saves a picture of the page',
    async run(context, file) {
      const path = pathOf(context.run, file);
      const { session } = tabOf(context);
      const format = /\.jpe?g$/i.test(file) ? 'jpeg' : 'png';
      const picture = showTab(session).then(() => session.send('Page.captureScreenshot', { format }));
      const { data } = await orFail(
        SCREENSHOT_MS,
        picture,
        'The page did not draw a frame. Continue it, or bring its tab to the front.',
      );
      await writeFile(path, data, 'base64');
      return `Saved ${path}.`;
    },
  },
];
