import { atMost } from '../../support/async';
import { once } from '../../support/collections';
import { unlessGone, unlessRefused } from '../../support/errors';
import { fileStats, readIfThere } from '../files/disk';
import { sameText, textWithHash } from '../files/freshness';
import type { Source } from '../files/source';
import { matchTexts, SAME_TEXT, type TextMatch } from '../files/text-match';
import type { Resolver } from '../maps/resolver';
import { scriptElementsIn } from '../maps/script-elements';
import type { Position } from '../position';

/** A runtime that is blocked sends no text, and the positions of its output must not wait for that. */
const TEXT_WAIT_MS = 2000;

interface Compared {
  url: string;
  source: Source;
  start: Position;
  length: number | undefined;
  hash: string | undefined;
  loadedAt: number;
  fetchText(): Promise<string>;
}

/** Compares a script with the file that its URL leads to, when a position in it is first needed. */
export class FileComparison {
  /** The result so far. */
  known = SAME_TEXT;

  constructor(
    private readonly script: Compared,
    private readonly isLocal: boolean,
  ) {}

  /** Undefined if the runtime need not be asked. */
  private readonly comparing = once((): Promise<void> | undefined => {
    const { source, start, length, hash, loadedAt } = this.script;
    const stats = source.onDisk && hash && length !== undefined ? fileStats(source.path) : undefined;
    // A file that was saved after the script was loaded says nothing about the text that was loaded.
    if (!stats || stats.mtimeMs > loadedAt) return undefined;
    const isWhole = start.line0 <= 0 && start.column0 <= 0;
    if (
      isWhole &&
      ((this.isLocal && stats.size === length) || textWithHash(source.path, length ?? 0, hash ?? ''))
    )
      return undefined;
    const file = readIfThere(source.path) ?? '';
    return textOf(this.script).then((text) => {
      if (text !== undefined) this.known = matchTexts(text, start, file, this.isLocal);
    });
  });

  private readonly waiting = once(() => {
    const comparing = this.comparing();
    return comparing && atMost(TEXT_WAIT_MS, comparing);
  });

  async result(): Promise<TextMatch> {
    await this.comparing();
    return this.known;
  }

  /** As `result`, unless that takes long. */
  async soon(): Promise<TextMatch> {
    await this.waiting();
    return this.known;
  }
}

/** For an inline script whose URL leads to no file: the file of that name that holds its text, or the one template that does. */
export async function findPageFile(script: Compared, resolver: Resolver): Promise<Source | undefined> {
  const { url, start } = script;
  const templates = resolver.templateFiles();
  const text = templates.length + resolver.namesakeFiles(url).length > 0 ? await textOf(script) : undefined;
  if (text === undefined) return undefined;
  const matches = (path: string): boolean => matchTexts(text, start, readIfThere(path) ?? '', false).exact;
  const hasElement = (path: string): boolean => {
    const markup = readIfThere(path) ?? '';
    return scriptElementsIn(markup).some((code) => sameText(markup.slice(code.start, code.end), text));
  };
  const [only, other] = templates.filter((path) => hasElement(path) && matches(path));
  const template = only !== undefined && other === undefined ? resolver.fileSource(only, true) : undefined;
  return resolver.search(url, { matches }) ?? template;
}

/** Undefined if the script has been collected, or its target is gone. */
function textOf(script: Compared): Promise<string | undefined> {
  return script.fetchText().catch(unlessRefused).catch(unlessGone);
}
